package dev.weir.runtime.output.deadletter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.api.Quantities;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.api.status.DeadLetterStatus;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.source.FileContextLookup;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.function.LongUnaryOperator;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** Tasks stage dead letters on the volume. They reach their directory or topic only when their batch has committed. */
public final class DeadLetters {
    private static final long DEFAULT_MAX_BYTES = 1L << 30;
    private static final long MAX_REDRIVEN_BYTES = 32 << 20;

    /** An estimate, which lets {@code trigger.maxRecords} also bound the batches of a redrive. */
    private static final long BYTES_PER_DEAD_LETTER = 256;

    private static final StoredFormat<Staged> STAGED = new StoredFormat<>(Staged.class, 1);

    private final DeadLetterSpec spec;
    private final Volume volume;
    private final Path directory;
    private final VolumeStaging staging;
    private final @Nullable DeadLetterTopic topic;
    private final @Nullable String table;
    private final LongUnaryOperator share;
    private @Nullable DeadLetterFiles files;
    private long maxBytes;

    record Staged(List<VolumeStaging.File> files) {}

    /**
     * @param table the table's name, if it is one of many
     * @param share gives the part of the pipeline's room that this table may fill
     */
    public DeadLetters(
            DeadLetterSpec spec,
            Volume volume,
            @Nullable DeadLetterTopic topic,
            @Nullable String table,
            LongUnaryOperator share) {
        this.table = table;
        this.share = share;
        this.spec = spec;
        this.volume = volume;
        this.directory = volume.deadLetters(spec.directory());
        this.staging = new VolumeStaging(directory, volume.deadLetterStaging());
        this.topic = topic;
    }

    /** The dead letters of a rebuild, which have the same room again until they replace these. */
    public DeadLetters forADraft(DeadLetterSpec own, Volume draft) {
        return new DeadLetters(own, draft, null, table, share);
    }

    public void open() throws IOException {
        maxBytes = spec.maxSize() != null
                ? Quantities.parse(spec.maxSize()).orElseThrow().longValue()
                : volume.tenthUpTo(DEFAULT_MAX_BYTES);
        files = new DeadLetterFiles(directory, volume.expiredDeadLetters());
        if (topic != null) {
            topic.open();
        }
    }

    /** If {@code bounded}, a task stops the batch as soon as it exceeds the quota. Dead letters for a topic have none, as they leave the volume. */
    public DeadLetterWriter.Factory writers(String batchName, boolean bounded) {
        return new DeadLetterWriter.Factory(
                staging, batchName, table, bounded && topic == null ? quota() : DeadLetterQuota.UNBOUNDED);
    }

    private DeadLetterQuota quota() {
        return new DeadLetterQuota(requireNonNull(files).bytes(), share.applyAsLong(maxBytes));
    }

    /** Throws a {@link Failure} if the staged files would exceed the quota, together with the dead letters on the volume. */
    public void requireRoomFor(List<VolumeStaging.File> staged) throws IOException {
        long bytes = 0;
        for (VolumeStaging.File file : topic == null ? staged : List.<VolumeStaging.File>of()) {
            bytes += DeadLetterFiles.sizeOnDisk(staging.pathOf(file));
        }
        if (!staged.isEmpty()) {
            quota().require(bytes);
        }
    }

    /** Empty until {@link #open}. */
    public Optional<DeadLetterStatus> status() {
        return Optional.ofNullable(files)
                .map(kept -> new DeadLetterStatus(kept.bytes(), share.applyAsLong(maxBytes), kept.expired()));
    }

    public void seal(List<VolumeStaging.File> staged) throws IOException {
        staging.seal(staged);
        if (!staged.isEmpty()) {
            STAGED.write(volume.stagedDeadLetters(), new Staged(staged));
        }
    }

    /** The staged files of a batch that the table has committed, and whose commit was lost with the checkpoint. */
    public List<VolumeStaging.File> stagedFor(long batchId, UUID queryId) throws IOException {
        return STAGED.read(volume.stagedDeadLetters()).map(Staged::files).orElse(List.of()).stream()
                .filter(file -> DeadLetterFile.isOfBatch(file.target(), queryId, batchId))
                .toList();
    }

    /** Indexes the dead letters of the batches after {@code after}, up to and including {@code until}. */
    public DeadLetterIndex index(UUID queryId, long after, long until) throws IOException {
        return DeadLetterIndex.in(between(after, until, queryId), any -> true);
    }

    /** The files of a checkpoint that hold dead letters of messages. */
    public List<DeadLetterFile> filesOf(UUID queryId) throws IOException {
        return DeadLetterFile.list(directory, queryId);
    }

    /** Stages copies of dead letters as those of a batch. */
    public DeadLetterCopier copier(String batchName) {
        return new DeadLetterCopier(staging, batchName);
    }

    public Path directory() {
        return directory;
    }

    /** Removes the dead letters that the rebuild in this batch has replaced. It is safe to repeat after a crash. */
    public void removeBefore(long batchId, UUID queryId) throws IOException {
        for (DeadLetterCopier.Source file : DeadLetterCopier.filesIn(directory, queryId)) {
            if (file.batchId() < batchId) {
                requireNonNull(files).remove(file.path());
            }
        }
    }

    /** Makes the staged files visible, and discards those of attempts that never committed. It is safe to repeat after a crash. */
    public void publish(List<VolumeStaging.File> staged) throws IOException {
        if (topic != null) {
            for (VolumeStaging.File file : staged) {
                topic.send(staging.pathOf(file));
            }
        }
        staging.publish(staged);
        for (VolumeStaging.File file : staged) {
            requireNonNull(files).add(file.target());
        }
    }

    /** The state of the redrive after its next batch. Empty if there is nothing to redrive, and no new number to record. */
    public Optional<Redrive> nextRedrive(Redrive last, long lastBatch, UUID queryId, int maxRecords)
            throws IOException {
        Optional<Redrive.Handed> handed = requireNonNull(files).firstHanded();
        if (handed.isPresent() || last.isDoneFor(spec.redrive())) {
            return handed.map(last::withHanded);
        }
        Redrive wanted = last.withNumber(spec.redrive(), lastBatch);
        long room = Math.min(MAX_REDRIVEN_BYTES, maxRecords * BYTES_PER_DEAD_LETTER);
        long reached = last.fed();
        // The dead letters of one batch stay together, because only some dead letters of a message hold its value.
        for (DeadLetterFile file : between(last.fed(), wanted.until(), queryId)) {
            if (room <= 0 && file.batchId() > reached) {
                return Optional.of(wanted.withFed(reached));
            }
            room -= Files.size(file.path());
            reached = file.batchId();
        }
        return Optional.of(wanted.withFed(wanted.until()));
    }

    /** The dead letters that a batch reads to take the redrive from {@code before} to {@code after}. */
    public List<Slice> slices(Redrive before, Redrive after, UUID queryId, FileContextLookup contexts)
            throws IOException {
        List<DeadLetterFile> due = Objects.equals(before.handed(), after.handed())
                ? between(before.fed(), after.fed(), queryId)
                : requireNonNull(files).handed(each -> each.equals(after.handed())).stream()
                        .limit(1)
                        .toList();
        return sliceOf(due, contexts);
    }

    /** The records that {@code route.by} has handed to the table, and that wait for their redrive. */
    public List<Slice> handedSlices() {
        return sliceOf(requireNonNull(files).handed(any -> true), FileContextLookup.NONE);
    }

    private static List<Slice> sliceOf(List<DeadLetterFile> due, FileContextLookup contexts) {
        return due.isEmpty() ? List.of() : List.of(new RedriveSlice(due, contexts));
    }

    /** Stages dead letters that will be published among those of a table, which then redrives them. */
    public VolumeStaging.File handTo(String other, String batchName, Redrive after, List<String> lines)
            throws IOException {
        Path target = volume.ofTable(other)
                .deadLetters(spec.directory())
                .resolve(DeadLetterFiles.handedName(batchName, after));
        VolumeStaging.File file = staging.reserve(directory.relativize(target).toString());
        try (OutputStream out = staging.create(file)) {
            IOUtils.writeLines(lines, "\n", out, UTF_8);
        }
        return file;
    }

    /** Removes the dead letters that have been redriven, also if a restored volume has brought them back. It is safe to repeat after a crash. */
    public void removeRedriven(Redrive committed, UUID queryId) throws IOException {
        if (committed.handed() != null) {
            remove(requireNonNull(files).handed(committed.handed()::includes));
        }
        if (committed.fed() >= 0) {
            remove(between(-1, committed.fed(), queryId));
        }
    }

    /** Removes a batch's dead letters before a replay publishes them. With other cores they get other file names, and would be there twice. */
    public void removeOfBatch(long batchId, UUID queryId) throws IOException {
        remove(between(batchId - 1, batchId, queryId));
    }

    private void remove(List<DeadLetterFile> unwanted) throws IOException {
        for (DeadLetterFile file : unwanted) {
            requireNonNull(files).remove(file.path());
        }
    }

    private List<DeadLetterFile> between(long after, long until, UUID queryId) throws IOException {
        return DeadLetterFile.list(directory, queryId).stream()
                .filter(file -> file.batchId() > after && file.batchId() <= until)
                .toList();
    }

    public void prune(Instant now) throws IOException {
        if (spec.retention() != null) {
            requireNonNull(files).expire(now.minus(spec.retention()));
        }
    }
}
