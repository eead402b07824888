package dev.weir.runtime.engine.progress;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.WriterLock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Clock;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the pipeline's status on its volume, for {@code weir status}. No guarantee of delivery depends on this file. */
public final class StatusFile {
    private static final Logger LOG = LoggerFactory.getLogger(StatusFile.class);
    private static final StoredFormat<Entry> FORMAT = new StoredFormat<>(Entry.class, 1);
    /** A pipeline that runs outside a cluster has no {@code metadata.generation}. */
    private static final long GENERATION = 1;

    private final Pipeline pipeline;
    private final Path file;
    private final Clock clock;
    private PipelineStatus written;
    private boolean ended;

    /** {@code running} is true if the driver had not yet exited when it wrote the entry. */
    public record Entry(
            String name,
            Mode mode,
            String deadLetterPath,
            boolean running,
            PipelineStatus status,
            @Nullable String table) {}

    /** The caller must hold the volume's lock. */
    public StatusFile(Pipeline pipeline, Volume volume, Clock clock) {
        this.pipeline = pipeline;
        this.file = volume.statusFile();
        this.clock = clock;
        this.written = stored(volume).map(Entry::status).orElse(PipelineStatus.NONE);
    }

    /** What the last driver wrote, if it can be read. */
    public static Optional<Entry> stored(Volume volume) {
        try {
            return FORMAT.read(volume.statusFile());
        } catch (IOException | Failure e) {
            return Optional.empty();
        }
    }

    /** Reads the file's content, as it was fetched from a cluster. Empty if there was none. */
    public static Optional<Entry> parse(byte[] content) {
        return content.length == 0 ? Optional.empty() : Optional.of(FORMAT.decode(content, "The status on the volume"));
    }

    /** The status that the last driver wrote, corrected if that driver was killed. */
    public static Optional<Entry> read(Volume volume, Clock clock) throws IOException {
        boolean alive = WriterLock.isHeld(volume);
        return FORMAT.read(volume.statusFile()).map(entry -> {
            if (alive || !entry.running()) {
                return entry;
            }
            Situation died = Reason.DRIVER_FAILED.because(
                    "The driver was killed. Run it again, and it resumes from its last commit.");
            PipelineStatus status = entry.status()
                    .next(GENERATION, died, entry.status().progress().committedOnly(), clock.instant());
            return new Entry(entry.name(), entry.mode(), entry.deadLetterPath(), false, status, entry.table());
        });
    }

    /** Gets the report under this object's lock, so that an older report never overwrites a newer one. */
    public synchronized void update(Supplier<DriverReport> report) {
        if (!ended) {
            write(report.get());
        }
    }

    public synchronized void end(DriverReport report) {
        ended = true;
        write(report);
    }

    private void write(DriverReport report) {
        Progress progress =
                report.progress().equals(Progress.UNKNOWN) ? written.progress().committedOnly() : report.progress();
        PipelineStatus status = written.next(GENERATION, report.situation(), progress, clock.instant());
        if (status.equals(written) && !ended) {
            return;
        }
        try {
            PipelineSpec spec = pipeline.spec();
            Path temporary =
                    Files.createDirectories(DurableFiles.parentOf(file)).resolve(".status.tmp");
            Files.write(
                    temporary,
                    FORMAT.encode(new Entry(
                            pipeline.name(),
                            spec.mode(),
                            spec.deadLetter().directory(),
                            !ended,
                            status,
                            pipeline.table())));
            Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
            written = status;
        } catch (IOException e) {
            LOG.warn("Cannot write {}: {}", file, e.toString());
        }
    }
}
