package dev.weir.runtime.cli.kubectl;

import dev.weir.api.DriverContract;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.progress.StatusFile;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Prints files from a pipeline's volume, through its driver, or through a short-lived pod while no driver runs. */
public record VolumeReader(RemotePipeline pipeline, RemotePipeline.View view) {
    /** This is a shell script, because a second JVM would count against the driver's memory. It tolerates a file that is deleted meanwhile. */
    private static final String PRINT_LETTERS =
            "for file in \"$1\"/*.jsonl \"$1\"/*/*.jsonl; do [ ! -f \"$file\" ] || cat \"$file\" || [ ! -e \"$file\" ] || exit 1; done";

    private static final String PRINT_FILE = "[ ! -f \"$1\" ] || cat \"$1\"";

    /** For a null table, prints those of all. */
    public void printDeadLetters(@Nullable String table, OutputStream out) {
        run(
                PRINT_LETTERS,
                volumeOf(table).deadLetters(view.spec().at("/deadLetter/path").asText(DeadLetterSpec.DEFAULT_PATH)),
                out);
    }

    public void printCause(@Nullable String table, OutputStream out) {
        run(PRINT_FILE, volumeOf(table).cause(), out);
    }

    /** The status that the driver has stored for a table, or for the whole pipeline. */
    public Optional<StatusFile.Entry> status(@Nullable String table) {
        var content = new ByteArrayOutputStream();
        run(PRINT_FILE, volumeOf(table).statusFile(), content);
        return StatusFile.parse(content.toByteArray());
    }

    private static Volume volumeOf(@Nullable String table) {
        return new Volume(Path.of(DriverContract.VOLUME_PATH)).ofTable(table);
    }

    private void run(String script, Path path, OutputStream out) {
        Kubectl kubectl = pipeline.kubectl();
        List<String> arguments = List.of(path.toString());
        if (pipeline.runningDriver().isPresent()) {
            kubectl.exec("pod/" + DriverContract.podName(pipeline.name()), script, arguments, "", out);
            return;
        }
        try (var reader = new HelperPod(kubectl, HelperPod.manifest(pipeline.name(), view, Duration.ofHours(1)))) {
            kubectl.exec(reader.name(), script, arguments, "", out);
        }
    }
}
