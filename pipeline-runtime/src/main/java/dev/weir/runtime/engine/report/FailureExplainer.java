package dev.weir.runtime.engine.report;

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
 * Describes a driver's failures for the status and the log, without the values of records. The unredacted text is stored on the volume.
 *
 * @param command the command line that prints the volume's dead letters
 */
public record FailureExplainer(Volume volume, String command) {
    private static final Logger LOG = LoggerFactory.getLogger(FailureExplainer.class);

    public static FailureExplainer of(Pipeline pipeline, Volume volume) {
        String root = volume.root().toString();
        String command = root.equals(DriverContract.VOLUME_PATH)
                ? "kubectl weir dead-letters " + pipeline.name() + " -n " + pipeline.namespace()
                : "weir dead-letters --dir " + quoted(root);
        return new FailureExplainer(
                volume.ofTable(pipeline.table()),
                command + (pipeline.table() == null ? "" : " --table=" + quoted(pipeline.table())));
    }

    /** As one word for a shell. */
    public static String quoted(String word) {
        return word.matches("[\\w./-]+") ? word : "'" + word.replace("'", "'\\''") + "'";
    }

    public Situation explain(Throwable thrown) {
        Situation situation = Failure.explain(thrown);

        Optional<String> unredacted = Failure.unredactedMessage(thrown);
        return unredacted.filter(this::store).isEmpty()
                ? situation
                : situation
                        .reason()
                        .because(situation.message() + (situation.message().endsWith(".") ? "" : ".")
                                + " To see it with its values: " + command + " --cause");
    }

    /** Explains the failure that ends the driver, and logs its stack frames if the cause is unknown. */
    public Situation explainFatal(Throwable thrown) {
        Situation situation = explain(thrown);
        if (situation.reason() == Reason.QUERY_FAILED) {
            LOG.error("The pipeline failed: {}", Failure.frames(thrown));
        }
        return situation;
    }

    void storeKeys(OutOfDate rows) {
        if (!rows.keys().isEmpty()) {
            store("These rows have missed a change:\n"
                    + String.join("\n", rows.keys().keySet()));
        }
    }

    /** Returns whether the text could be stored on the volume. */
    private boolean store(String unredacted) {
        try {
            byte[] text = (unredacted + "\n").getBytes(UTF_8);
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
