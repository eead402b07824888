package dev.weir.runtime.cli.kubectl;

import dev.weir.api.DriverContract;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.runtime.common.volume.Volume;
import java.io.OutputStream;
import java.time.Duration;
import java.util.function.Consumer;

/** Prints files of a pipeline's claim: through its driver, or while none runs through a short-lived pod. */
public record VolumeReader(RemotePipeline pipeline, RemotePipeline.View view) {
    /** A second Java would count against the driver's memory. A file may be pruned while this runs. */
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
        Consumer<String> exec = pod -> kubectl.stream(
                "",
                out,
                "exec",
                pod,
                "--container=" + HelperPod.CONTAINER,
                "--",
                "sh",
                "-c",
                script,
                "sh",
                DriverContract.VOLUME_PATH + "/" + path);
        if (pipeline.runningDriver().isPresent()) {
            exec.accept("pod/" + DriverContract.podName(pipeline.name()));
            return;
        }
        try (var reader = new HelperPod(kubectl, HelperPod.manifest(pipeline.name(), view, Duration.ofHours(1)))) {
            exec.accept(reader.name());
        }
    }
}
