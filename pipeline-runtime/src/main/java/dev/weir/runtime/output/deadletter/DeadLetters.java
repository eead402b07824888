package dev.weir.runtime.output.deadletter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.api.Quantities;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.api.status.DeadLetterStatus;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.source.Contexts;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Tasks stage dead letters on the volume. They reach their directory or topic only when their batch has committed. */
public final class DeadLetters implements AutoCloseable {
    private static final long DEFAULT_MOST_BYTES = 1L << 30;
    private static final long MAX_REDRIVEN_BYTES = 32 << 20;

    /** A guess, by which {@code trigger.maxRecords} also bounds a redrive's batches. */
    private static final long BYTES_OF_A_LETTER = 256;

    private static final StoredFormat<Staged> STAGED = new StoredFormat<>(Staged.class, 1);

    private final DeadLetterSpec spec;
    private final Volume volume;
    private final Path directory;
    private final VolumeStaging staging;
    private final @Nullable DeadLetterTopic topic;
    private @Nullable DeadLetterFiles files;
    private long maxBytes;

    record Staged(List<VolumeStaging.File> files) {}

    public DeadLetters(DeadLetterSpec spec, Volume volume, @Nullable DeadLetterTopic topic) {
        this.spec = spec;
        this.volume = volume;
        this.directory = volume.resolve(spec.directory(), null);
        this.staging = new VolumeStaging(directory, volume.deadLetterStaging());
        this.topic = topic;
    }

    public void open() throws IOException {
        maxBytes = spec.maxSize() != null
                ? Quantities.parse(spec.maxSize()).orElseThrow().longValue()
                : defaultMostBytes();
        files = new DeadLetterFiles(directory, volume.expiredDeadLetters());
        if (topic != null) {
            topic.open();
        }
    }

    /** Some network file systems give their size as zero. */
    private long defaultMostBytes() {
        long total = volume.root().toFile().getTotalSpace();
        return total <= 0 ? DEFAULT_MOST_BYTES : Math.min(DEFAULT_MOST_BYTES, total / 10);
    }

    /** With {@code bounded}, a task stops the batch as soon as its letters are too many. Those for a topic only pass through the volume. */
    public DeadLetterWriter.Factory writers(String batchName, boolean bounded) {
        return new DeadLetterWriter.Factory(staging, batchName, bounded && topic == null ? room() : Room.UNBOUNDED);
    }

    private Room room() {
        return new Room(requireNonNull(files).bytes(), maxBytes);
    }

    /** Throws a {@link Failure} if the volume's letters and these would be too many. */
    public void requireRoomFor(List<VolumeStaging.File> staged) throws IOException {
        long bytes = 0;
        for (VolumeStaging.File file : topic == null ? staged : List.<VolumeStaging.File>of()) {
            bytes += DeadLetterFiles.roomOf(staging.pathOf(file));
        }
        if (!staged.isEmpty()) {
            room().require(bytes);
        }
    }

    /** Empty until {@link #open}. */
    public Optional<DeadLetterStatus> status() {
        return Optional.ofNullable(files).map(kept -> new DeadLetterStatus(kept.bytes(), maxBytes, kept.expired()));
    }

    public void seal(List<VolumeStaging.File> staged) throws IOException {
        staging.seal(staged);
        if (!staged.isEmpty()) {
            STAGED.write(volume.stagedDeadLetters(), new Staged(staged));
        }
    }

    /** For a batch that the sink has committed, and whose record is lost with the checkpoint. */
    public List<VolumeStaging.File> stagedFor(long batchId, UUID queryId) throws IOException {
        return STAGED.read(volume.stagedDeadLetters()).map(Staged::files).orElse(List.of()).stream()
                .filter(file -> LetterFile.isOfBatch(file.target(), queryId, batchId))
                .toList();
    }

    /** The records that the batches after one and up to another have left as letters. */
    public Lettered lettered(UUID queryId, long after, long until) throws IOException {
        return Lettered.in(between(after, until, queryId));
    }

    /** Can be repeated after a crash. It also discards the letters of attempts that never committed. */
    public void publish(List<VolumeStaging.File> staged) throws IOException {
        if (topic != null) {
            for (VolumeStaging.File file : staged) {
                send(topic, staging.pathOf(file));
            }
        }
        staging.publish(staged);
        for (VolumeStaging.File file : staged) {
            requireNonNull(files).add(file.target());
        }
    }

    /** Leaves staged only what the topic cannot take. */
    private static void send(DeadLetterTopic destination, Path file) throws IOException {
        if (Files.exists(file)) {
            List<String> refused = destination.send(file);
            if (refused.isEmpty()) {
                Files.delete(file);
            } else {
                DurableFiles.write(file, (String.join("\n", refused) + "\n").getBytes(UTF_8));
            }
        }
    }

    /** What the next batch is to feed, given as the redrive after it. Empty if there is nothing to feed or to note. */
    public Optional<Redrive> nextRedrive(Redrive last, long lastBatch, UUID queryId, int mostRecords)
            throws IOException {
        if (last.isSettledAt(spec.redrive())) {
            return Optional.empty();
        }
        Redrive wanted = last.seeing(spec.redrive(), lastBatch);
        long room = Math.min(MAX_REDRIVEN_BYTES, mostRecords * BYTES_OF_A_LETTER);
        long reached = last.fed();
        // The letters of one batch stay together, because only some of a message's letters hold its value.
        for (LetterFile file : between(last.fed(), wanted.until(), queryId)) {
            if (room <= 0 && file.batchId() > reached) {
                return Optional.of(new Redrive(wanted.number(), reached, wanted.until()));
            }
            room -= Files.size(file.path());
            reached = file.batchId();
        }
        return Optional.of(new Redrive(wanted.number(), wanted.until(), wanted.until()));
    }

    /** The letters that a batch feeds, which takes the redrive from one state to the next. */
    public List<Slice> slices(Redrive before, Redrive after, UUID queryId, Contexts contexts) throws IOException {
        List<LetterFile> due = between(before.fed(), after.fed(), queryId);
        return due.isEmpty() ? List.of() : List.of(new LetterSlice(due, contexts));
    }

    /** Can be repeated after a crash. Letters that come back, as with a restored volume, go again. */
    public void removeFed(Redrive committed, UUID queryId) throws IOException {
        if (committed.fed() >= 0) {
            for (LetterFile file : between(-1, committed.fed(), queryId)) {
                requireNonNull(files).remove(file.path());
            }
        }
    }

    /** For a batch that runs again after it was published. On other cores its letters get other names, and would be there twice. */
    public void removeThoseOf(long batchId, UUID queryId) throws IOException {
        for (LetterFile file : between(batchId - 1, batchId, queryId)) {
            requireNonNull(files).remove(file.path());
        }
    }

    private List<LetterFile> between(long after, long until, UUID queryId) throws IOException {
        return LetterFile.list(directory, queryId).stream()
                .filter(file -> file.batchId() > after && file.batchId() <= until)
                .toList();
    }

    public void prune(Instant now) throws IOException {
        if (spec.retention() != null) {
            requireNonNull(files).expire(now.minus(spec.retention()));
        }
    }

    @Override
    public void close() {
        if (topic != null) {
            topic.close();
        }
    }
}
