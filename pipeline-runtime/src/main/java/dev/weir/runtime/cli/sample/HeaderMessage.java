package dev.weir.runtime.cli.sample;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.analysis.SqlParser;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructField;

/** Finds the header of a CSV file that was sent line by line. It is the first message of a partition, and it makes every inferred column a string. */
record HeaderMessage(FormatTrial trial) {
    private static final int PARTITIONS_TRIED = 64;

    /** Returns a guess with the header's names, whose start offset skips the header. */
    Optional<FormatGuess> find(FormatGuess numbered) {
        if (!numbered.source().path("schema").asText().matches("c1 string(, c[0-9]++ string)++")) {
            return Optional.empty();
        }
        Map<Integer, Message> firsts = new TreeMap<>();
        trial.messages().forEach(message -> firsts.putIfAbsent(message.partition(), message));
        return firsts.values().stream()
                .limit(PARTITIONS_TRIED)
                .flatMap(header -> below(header, numbered).stream())
                .findFirst();
    }

    private Optional<FormatGuess> below(Message header, FormatGuess numbered) {
        var rows = new FormatTrial(
                new TopicSample(trial.messages()
                        .filter(message ->
                                message.partition() != header.partition() || message.offset() != header.offset())
                        .toList()),
                trial.secrets());
        List<String> names = trial.cells(numbered.source(), header);
        return rows.of(numbered.source())
                .filter(typed -> names.size() == typed.fields()
                        && !typed.source().equals(numbered.source())
                        && names.stream().allMatch(name -> name.matches("\\D.*"))
                        && names.stream()
                                        .map(name -> name.toLowerCase(Locale.ROOT))
                                        .distinct()
                                        .count()
                                == names.size())
                .map(typed -> {
                    StructField[] fields = DeclaredSchema.parse(
                                    typed.source().get("schema").asText())
                            .fields();
                    ObjectNode source = typed.source()
                            .deepCopy()
                            .put(
                                    "schema",
                                    IntStream.range(0, fields.length)
                                            .mapToObj(place -> SqlParser.quoteIfNeeded(
                                                            names.get(place).strip()) + " "
                                                    + fields[place].dataType().catalogString())
                                            .collect(joining(", ")));
                    source.withObject("/kafka/startOffsets")
                            .putObject(header.topic())
                            .put(Integer.toString(header.partition()), header.offset() + 1);
                    return new FormatGuess(
                            source,
                            fields.length,
                            rows.rejections(source),
                            Stream.concat(
                                            typed.advice().stream(),
                                            Stream.of(
                                                    "The message at " + header.place()
                                                            + " is a header. It names the columns, and startOffsets passes over it."))
                                    .toList());
                });
    }
}
