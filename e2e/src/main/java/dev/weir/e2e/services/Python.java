package dev.weir.e2e.services;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One Python for the whole run, with PyIceberg, ClickHouse and delta-rs. It ends with this JVM, when its input closes. */
public final class Python {
    public static final Path PROGRAM = Project.ROOT.resolve("e2e/target/python/bin/python");

    private static @Nullable Process process;

    private Python() {}

    /** Runs code that may use the functions of {@code engines.py} and these values, and returns what it prints. */
    public static synchronized String run(String code, Map<String, ?> values) {
        return Unchecked.get(() -> {
            if (process == null) {
                var builder = new ProcessBuilder(
                                PROGRAM.toString(),
                                Project.ROOT.resolve("e2e/python/engines.py").toString())
                        .redirectError(ProcessBuilder.Redirect.DISCARD);
                builder.environment().put("AWS_EC2_METADATA_DISABLED", "true");
                builder.environment().put("AWS_REQUEST_CHECKSUM_CALCULATION", "when_required");
                builder.environment().put("TZ", "UTC");
                process = builder.start();
            }
            process.outputWriter(UTF_8)
                    .append(Json.write(Map.of("code", code, "values", values)))
                    .append('\n')
                    .flush();
            JsonNode answer = Json.MAPPER.readTree(
                    requireNonNull(process.inputReader(UTF_8).readLine(), "Python has ended; run e2e/python/install"));
            if (answer.has("error")) {
                throw new IllegalStateException(answer.get("error").asText());
            }
            return answer.get("out").asText().strip();
        });
    }
}
