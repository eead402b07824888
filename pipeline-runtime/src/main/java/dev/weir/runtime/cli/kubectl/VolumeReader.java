package dev.weir.runtime.cli.kubectl;

import dev.weir.api.DriverContract;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.runtime.common.volume.Volume;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;

/** Prints files from a pipeline's volume, through its driver, or through a short-lived pod while no driver runs. */
public record VolumeReader(RemotePipeline pipeline, RemotePipeline.View view) {
    /** This is a shell script, because a second JVM would count against the driver's memory. It tolerates a file that is deleted meanwhile. */
    private static final String PRINT_LETTERS =
            "for file in \"$1\"/*.jsonl; do [ ! -f \"$file\" ] || cat \"$file\" || [ ! -e \"$file\" ] || exit 1; done";

    private static final String PRINT_FILE = "[ ! -f \"$1\" ] || cat \"$1\"";

    public void printDeadLetters(OutputStream out) {
        run(PRINT_LETTERS, view.spec().at("/deadLetter/path").asText(DeadLetterSpec.DEFAULT_PATH), out);
    }

    public void printCause(OutputStream out) {
        run(PRINT_FILE, Volume.CAUSE, out);
    }

    private void run(String script, String path, OutputStream out) {
        Kubectl kubectl = pipeline.kubectl();
        List<String> arguments = List.of(DriverContract.VOLUME_PATH + "/" + path);
        if (pipeline.runningDriver().isPresent()) {
            kubectl.exec("pod/" + DriverContract.podName(pipeline.name()), script, arguments, "", out);
            return;
        }
        try (var reader = new HelperPod(kubectl, HelperPod.manifest(pipeline.name(), view, Duration.ofHours(1)))) {
            kubectl.exec(reader.name(), script, arguments, "", out);
        }
    }
}
