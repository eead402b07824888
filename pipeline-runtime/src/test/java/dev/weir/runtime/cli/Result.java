package dev.weir.runtime.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** What a command printed, line by line, and its exit code. */
record Result(int code, List<String> out, List<String> err) {
    static Result run(Object... arguments) {
        var out = new ByteArrayOutputStream();
        var err = new ByteArrayOutputStream();
        int code = Weir.execute(
                new PrintStream(out, true, UTF_8),
                new PrintStream(err, true, UTF_8),
                Arrays.stream(arguments).map(Object::toString).toArray(String[]::new));
        return new Result(
                code,
                out.toString(UTF_8).lines().toList(),
                err.toString(UTF_8).lines().toList());
    }

    /** Previews a spec, given as a YAML mapping's content, with only the schema and the options in its source. */
    static Result preview(Path directory, String source, String rest, byte[] sample) throws IOException {
        Path pipeline = Files.writeString(directory.resolve("pipeline.yaml"), """
      apiVersion: weir.dev/v1alpha1
      kind: StreamPipeline
      metadata: {name: sample}
      spec: {source: {files: {path: in}, %s}, sink: {parquet: {path: out}}, %s}
      """.formatted(source, rest));
        return run("preview", pipeline, "--input", Files.write(directory.resolve("sample"), sample));
    }
}
