package dev.weir.runtime.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.cli.sample.FileMessages;
import dev.weir.runtime.cli.sample.FileSample;
import dev.weir.runtime.cli.sample.MessageLines;
import dev.weir.runtime.cli.sample.Sample;
import dev.weir.runtime.cli.sample.TopicSample;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Where {@code weir preview} gets its sample.
 *
 * @param input null for the pipeline's own topic
 */
record SampleInput(Path pipelineFile, @Nullable Path input, Secrets secrets) {
    private static final int MAX_MESSAGES = 1000;

    static boolean readsChanges(PipelineSpec spec) {
        return spec.upsert() != null || spec.source().hasEnvelope();
    }

    Sample sample(Pipeline pipeline, Path scratch) throws IOException {
        if (input == null) {
            return topicOf(pipeline);
        }
        Path file = readable(input, scratch);
        Optional<TopicSample> messages = mayHaveLines(pipeline.spec()) ? MessageLines.read(file) : Optional.empty();
        return messages.isPresent() ? messages.get() : new FileSample(file);
    }

    /** The sample as messages, which take turns among the partitions. Those of a file have only the topics that its lines name. */
    List<Message> messages(Pipeline pipeline, Path scratch) throws IOException {
        PipelineSpec spec = pipeline.spec();
        if (input == null) {
            Map<Partition, Integer> taken = new HashMap<>();
            Map<Integer, List<Message>> rounds = new TreeMap<>();
            topicOf(pipeline)
                    .messages()
                    .forEach(message -> rounds.computeIfAbsent(
                                    taken.merge(new Partition(message.topic(), message.partition()), 1, Integer::sum),
                                    first -> new ArrayList<>())
                            .add(message));
            return rounds.values().stream().flatMap(List::stream).toList();
        }
        Path file = readable(input, scratch);
        Optional<List<JsonNode>> lines = mayHaveLines(spec) ? MessageLines.lines(file) : Optional.empty();
        return lines.isPresent()
                ? lines.get().stream()
                        .map(line -> MessageLines.messageOf(
                                line, new Partition(line.path("topic").asText(), 0), 0, 0))
                        .toList()
                : FileMessages.of(file, spec, Formats.of(spec.source(), spec.zone(), secrets), MAX_MESSAGES);
    }

    private static boolean mayHaveLines(PipelineSpec spec) {
        return (readsChanges(spec) || spec.routesRecords()) && spec.source().kafka() != null;
    }

    private TopicSample topicOf(Pipeline pipeline) throws IOException {
        if (pipeline.spec().source().kafka() == null) {
            throw new InvalidInputException(pipelineFile + ": the pipeline reads files; give one of them with --input");
        }
        return TopicSample.of(pipeline, secrets);
    }

    /** The sample is read more than once, so a pipe is first copied to a file. */
    private static Path readable(Path input, Path scratch) throws IOException {
        boolean standardInput = input.toString().equals("-");
        if (!standardInput && (Files.isDirectory(input) || !Files.isReadable(input))) {
            throw new InvalidInputException(
                    input + ": " + (Files.exists(input) ? "is not a file that can be read" : "there is no such file"));
        }
        if (!standardInput && Files.isRegularFile(input)) {
            return input.toAbsolutePath().normalize();
        }
        try (InputStream pipe = standardInput ? System.in : Files.newInputStream(input)) {
            Files.copy(pipe, scratch.resolve("input"));
        }
        return scratch.resolve("input");
    }
}
