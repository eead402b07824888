package dev.weir.runtime.engine.checkpoint;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;

/** One epoch's checkpoint. A batch is planned, then prepared, then committed, and each step is durable before the next. */
public final class Checkpoint {
    private static final StoredFormat<Fingerprint> FINGERPRINT = new StoredFormat<>(Fingerprint.class, 1);
    private static final StoredFormat<BatchPlan> PLAN = new StoredFormat<>(BatchPlan.class, 1);
    private static final StoredFormat<Commit> COMMIT = new StoredFormat<>(Commit.class, 1);
    private static final int BATCHES_KEPT = 100;

    private static final String STATE = MovedState.NOT_MOVED.folder();

    private final Path directory;
    private final SparkLog spark;

    public Checkpoint(Path directory) {
        this.directory = directory;
        this.spark = new SparkLog(directory);
    }

    /** Where Spark's state lies after this commit. */
    public Path stateDirectory(Commit last) {
        return directory.resolve(last.query().place().folder());
    }

    /** Moves in the state of a rebuild's own checkpoint, unless an earlier attempt has. Returns its folder, which counts once a commit names it. */
    public String takeStateOf(Checkpoint draft) throws IOException {
        String folder = STATE + "-" + draft.fingerprint().orElseThrow().queryId();
        if (Files.exists(draft.directory.resolve(STATE))) {
            DurableFiles.rename(draft.directory.resolve(STATE), directory.resolve(folder));
        }
        return folder;
    }

    /** Deletes the state that a rebuild has replaced, or that one which was called off has left. */
    public void discardOtherState(Commit last) throws IOException {
        for (Path folder : DurableFiles.list(directory)) {
            if (folder.getFileName().toString().startsWith(STATE) && !folder.equals(stateDirectory(last))) {
                DurableFiles.deleteTree(folder);
            }
        }
    }

    public TimeIndexFile times() {
        return new TimeIndexFile(directory.resolve("weir/times"));
    }

    /** Where the file source keeps what it has found. */
    public Path listings() {
        return directory.resolve("weir/listings");
    }

    /** Empty until the epoch has begun. */
    public Optional<Fingerprint> fingerprint() throws IOException {
        Optional<Fingerprint> stored = FINGERPRINT.read(fingerprintFile());
        if (stored.isEmpty() && lastBatchId() >= 0) {
            throw StoredFormat.damaged(fingerprintFile().toString(), "is missing", null);
        }
        return stored;
    }

    /** Begins the epoch, or begins it again if no batch has committed. The fingerprint is written last, and proves that the rest is there. */
    public void begin(Fingerprint fingerprint, Commit start) throws IOException {
        for (Path attempt : List.of(commitFile(0), directory.resolve(STATE), spark.offsets(0), planFile(0))) {
            DurableFiles.deleteTree(attempt);
        }
        COMMIT.write(commitFile(-1), start);
        spark.writeStart(fingerprint.queryId(), start.position());
        FINGERPRINT.write(fingerprintFile(), fingerprint);
    }

    public void rewrite(Fingerprint fingerprint) throws IOException {
        FINGERPRINT.write(fingerprintFile(), fingerprint);
    }

    /** The last committed batch, or -1. A plan also proves the batch before it, because a batch is planned only after that one's commit. */
    public long lastBatchId() throws IOException {
        return Math.max(spark.lastCommitted(), SparkLog.lastIn(directory.resolve("weir/plans")) - 1);
    }

    public Commit lastCommit() throws IOException {
        return commitOf(lastBatchId());
    }

    /** The position at which the epoch began, or at which this checkpoint replaced a lost one. */
    public Commit start() throws IOException {
        return commitOf(-1);
    }

    private Commit commitOf(long batchId) throws IOException {
        Path file = commitFile(batchId);
        return COMMIT.read(file).orElseThrow(() -> StoredFormat.damaged(file.toString(), "is missing", null));
    }

    /** The plan of a batch that did not commit. Empty if the file is damaged: no row of the batch is visible, so it can be planned anew. */
    public Optional<BatchPlan> interruptedPlan(long batchId) throws IOException {
        try {
            return PLAN.read(planFile(batchId));
        } catch (Failure e) {
            if (e.situation().reason() != Reason.CHECKPOINT_DAMAGED) {
                throw e;
            }
            return Optional.empty();
        }
    }

    /** The plans of the committed batches that are still on record, in order. */
    public List<BatchPlan> recentPlans() throws IOException {
        long last = lastBatchId();
        List<BatchPlan> plans = new ArrayList<>();
        for (long batchId = Math.max(0, last - BATCHES_KEPT); batchId <= last; batchId++) {
            interruptedPlan(batchId).ifPresent(plans::add);
        }
        return plans;
    }

    /** Removes the files of an attempt at the next batch. Spark would prefer the attempt's state snapshot to the files of the next attempt. */
    public void discardAttemptAfter(Commit last) throws IOException {
        unprepare(last.batchId() + 1);
        long version = last.batchId() + 2 - last.query().place().shift();
        for (Path operator : DurableFiles.list(stateDirectory(last))) {
            for (Path partition : DurableFiles.list(operator)) {
                for (Path file : DurableFiles.list(partition)) {
                    if (file.toString().endsWith(".tmp")) {
                        Files.deleteIfExists(file);
                    }
                }
                for (String ending : List.of("zip", "snapshot", "changelog", "delta")) {
                    if (Files.deleteIfExists(partition.resolve(version + "." + ending))) {
                        DurableFiles.syncDirectory(partition);
                    }
                }
            }
        }
    }

    /** Writes again those of Spark's files that do not match Weir's own record, and returns their names. */
    public List<String> repair(UUID queryId, Commit last, String sparkMetadata) throws IOException {
        return spark.repair(queryId, last, sparkMetadata);
    }

    public Optional<Commit> prepared(long batchId) throws IOException {
        return COMMIT.read(commitFile(batchId));
    }

    /** Reads all that a recovery decides on, given the batch that the table's marker names. */
    public CheckpointState state(long inTheTable) throws IOException {
        long last = lastBatchId();
        Map<Long, Commit> commits = new HashMap<>();
        Map<Long, Failure> unreadable = new HashMap<>();
        for (long batchId : List.of(last, last + 1, inTheTable)) {
            try {
                prepared(batchId).ifPresent(commit -> commits.put(batchId, commit));
            } catch (Failure e) {
                unreadable.put(batchId, e);
            }
        }
        return new CheckpointState(
                fingerprint(), last, commits, unreadable, commitFile(last).toString(), interruptedPlan(last + 1));
    }

    public void plan(BatchPlan plan, String sparkMetadata) throws IOException {
        PLAN.write(planFile(plan.batchId()), plan);
        spark.writeOffsets(plan.batchId(), sparkMetadata, plan.until());
    }

    /** Replaces the plan of the batch under way by one with the same offsets. */
    public void amend(BatchPlan plan) throws IOException {
        PLAN.write(planFile(plan.batchId()), plan);
    }

    /** Where a restored backup has the files of lookups, until the batches after it have been replayed. */
    public Path restoredLookups() {
        return directory.resolve(Volume.RESTORED_LOOKUPS);
    }

    /** Records what will be true if the sink commits. A restart asks the sink whether it did. */
    public void prepare(Commit commit) throws IOException {
        COMMIT.write(commitFile(commit.batchId()), commit);
    }

    public void unprepare(long batchId) throws IOException {
        Files.deleteIfExists(commitFile(batchId));
    }

    public void commit(Commit commit) throws IOException {
        MovedState moved = commit.query().moved();
        if (moved != null && Objects.equals(commit.repairs().rebuiltAt(), commit.batchId())) {
            rewrite(fingerprint().orElseThrow().withShape(moved.shape()));
        }
        spark.writeCommit(commit.batchId(), commit.clock().watermark());
        long expired = commit.batchId() - BATCHES_KEPT;
        // The loop also deletes older batches that a crash has left behind.
        while (expired >= 0 && Files.exists(planFile(expired))) {
            for (Path file :
                    List.of(spark.commit(expired), spark.offsets(expired), commitFile(expired), planFile(expired))) {
                Files.deleteIfExists(file);
            }
            expired--;
        }
    }

    private Path fingerprintFile() {
        return directory.resolve("weir/fingerprint");
    }

    private Path planFile(long batchId) {
        return directory.resolve("weir/plans/" + batchId);
    }

    private Path commitFile(long batchId) {
        return directory.resolve(batchId < 0 ? "weir/start" : "weir/commits/" + batchId);
    }
}
