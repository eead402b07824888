package dev.weir.runtime.engine.driver;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.DriverContract;
import dev.weir.api.Pipeline;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.table.OutOfDate;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Words a driver's failures for the status and the log, which leave out the values of records. The whole text goes to the volume.
 *
 * @param command the one that prints the volume's dead letters
 */
public record Causes(Volume volume, String command) {
    private static final Logger LOG = LoggerFactory.getLogger(Causes.class);

    public static Causes of(Pipeline pipeline, Volume volume) {
        String root = volume.root().toString();
        return new Causes(
                volume,
                root.equals(DriverContract.VOLUME_PATH)
                        ? "kubectl weir dead-letters " + pipeline.name() + " -n " + pipeline.namespace()
                        : "weir dead-letters --dir "
                                + (root.matches("[\\w./-]+") ? root : "'" + root.replace("'", "'\\''") + "'"));
    }

    Situation explain(Throwable thrown) {
        Situation situation = Failure.explain(thrown);

        Optional<String> whole = Failure.withValues(thrown);
        return whole.filter(this::keep).isEmpty()
                ? situation
                : situation
                        .reason()
                        .because(situation.message() + (situation.message().endsWith(".") ? "" : ".")
                                + " To see it with its values: " + command + " --cause");
    }

    /** For the failure that ends the driver. */
    Situation explainTheEnd(Throwable thrown) {
        Situation situation = explain(thrown);
        if (situation.reason() == Reason.QUERY_FAILED) {
            LOG.error("The pipeline failed: {}", Failure.frames(thrown));
        }
        return situation;
    }

    void note(OutOfDate rows) {
        if (!rows.keys().isEmpty()) {
            keep("These rows have missed a change:\n"
                    + String.join("\n", rows.keys().keySet()));
        }
    }

    /** Returns whether the volume has taken the text. */
    private boolean keep(String whole) {
        try {
            byte[] text = (whole + "\n").getBytes(UTF_8);
            if (!Files.exists(volume.cause()) || !Arrays.equals(Files.readAllBytes(volume.cause()), text)) {
                DurableFiles.write(volume.cause(), text);
            }
            return true;
        } catch (IOException e) {
            LOG.debug("The cause is not kept on the volume", e);
            return false;
        }
    }
}
