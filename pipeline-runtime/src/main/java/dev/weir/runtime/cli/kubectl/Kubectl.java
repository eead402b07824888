package dev.weir.runtime.cli.kubectl;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.failure.Failure;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;

/** Runs kubectl with the given options. Arguments go as a list, never through a shell. */
record Kubectl(List<String> options) {
    String run(String input, String... arguments) {
        var out = new ByteArrayOutputStream();
        stream(input, out, List.of(arguments));
        return out.toString(UTF_8);
    }

    JsonNode json(String... arguments) {
        try {
            return Json.MAPPER.readTree(run("", arguments));
        } catch (JsonProcessingException e) {
            throw new KubectlException("kubectl did not print JSON: " + e.getOriginalMessage(), false);
        }
    }

    /** Runs a shell script in the driver's container. The script gets its arguments as {@code $1} and so on. */
    void exec(String pod, String script, List<String> arguments, String input, OutputStream out) {
        List<String> command = new ArrayList<>(input.isEmpty() ? List.of("exec") : List.of("exec", "--stdin"));
        command.addAll(List.of(pod, "--container=" + HelperPod.CONTAINER, "--", "sh", "-c", script, "sh"));
        command.addAll(arguments);
        stream(input, out, command);
    }

    private void stream(String input, OutputStream out, List<String> arguments) {
        List<String> command = Stream.of(List.of("kubectl"), options, arguments)
                .flatMap(List::stream)
                .toList();
        try {
            Process process = new ProcessBuilder(command).start();
            var errors = new FutureTask<>(process.getErrorStream()::readAllBytes);
            new Thread(errors).start();
            try (OutputStream stdin = process.getOutputStream()) {
                stdin.write(input.getBytes(UTF_8));
            }
            process.getInputStream().transferTo(out);
            if (process.waitFor() != 0) {
                String stderr = new String(errors.get(), UTF_8).strip();
                throw new KubectlException(stderr, stderr.contains("(NotFound)") || stderr.contains(" is invalid"));
            }
        } catch (IOException | ExecutionException | InterruptedException e) {
            throw new KubectlException("Cannot run kubectl (" + Failure.rootCause(e) + "). Put it on the PATH.", false);
        }
    }
}
