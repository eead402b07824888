package dev.weir.e2e.local.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.e2e.Release;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.ConformanceTarget;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.SinkReader;
import dev.weir.e2e.services.Child;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.spark.sql.types.StructType;

/** One run of the conformance test: seeded rows go through a sink, in several batches, and each is accounted for. */
record Conformance(ConformanceTarget sink, LocalPipeline pipeline, List<EdgeValues> columns) {
    static final ZoneId ZONE = ZoneId.of("Europe/Berlin");
    static final long SEED = Long.getLong("weir.seed", 14);

    private static final int MIXED_ROWS = 15;

    Conformance {
        columns = columns.stream()
                .map(column ->
                        new EdgeValues(sink.nameFor(column.name()), column.ddl(), column.sentAs(), column.values()))
                .toList();
    }

    /** Whether the sink may refuse a row for a column's value, given in its canonical form. */
    interface Excuse extends BiPredicate<EdgeValues, Object> {}

    /** Each value among ordinary ones, and then random mixes. */
    List<ObjectNode> draw() {
        var random = new Random(SEED);
        List<ObjectNode> rows = new ArrayList<>();
        for (EdgeValues edge : columns) {
            edge.all()
                    .forEach(value -> rows.add(row(column ->
                            column.equals(edge) ? value : column.values().get(0))));
        }
        for (int count = 0; count < MIXED_ROWS; count++) {
            rows.add(row(column -> column.all().get(random.nextInt(column.all().size()))));
        }
        Collections.shuffle(rows, random);
        return rows;
    }

    /** Gives the rows their ids, and runs them in two batches. With {@code weir.release} set, that release runs them.
     * In upsert mode each is then deleted. */
    Situation run(List<ObjectNode> rows) {
        sink.expect(
                pipeline,
                StructType.fromDDL("id long, "
                        + columns.stream()
                                .map(column -> column.quoted() + " " + column.ddl())
                                .collect(joining(", "))));
        pipeline.edit(Json.write(Map.of(
                "timeZone", ZONE.getId(),
                "source",
                        Map.of(
                                "schema",
                                "id long, "
                                        + columns.stream()
                                                .map(column -> column.quoted() + " " + column.sentAs())
                                                .collect(joining(", "))),
                "transform",
                        Map.of(
                                "select",
                                Stream.concat(
                                                Stream.of("id"),
                                                columns.stream()
                                                        .map(column -> "cast(%1$s AS %2$s) AS %1$s"
                                                                .formatted(column.quoted(), column.ddl())))
                                        .toList()),
                "deadLetter", Map.of("stallAfter", 0),
                "trigger", Map.of("maxRecords", (rows.size() + 1) / 2))));
        pipeline.send(IntStream.range(0, rows.size())
                .mapToObj(id -> rows.get(id).deepCopy().put("id", id).toString())
                .toList());
        if (pipeline.upserts()) {
            pipeline.runOnce();
            Services.topics()
                    .send(IntStream.range(0, rows.size())
                            .mapToObj(id -> new ProducerRecord<byte[], byte[]>(
                                    pipeline.topic, Integer.toString(id).getBytes(UTF_8), null))
                            .toList());
        }
        String release = System.getProperty("weir.release");
        if (release == null) {
            return pipeline.tryOnce().situation();
        }
        List<String> command = new ArrayList<>(pipeline.commandOf(new Release(release).checkout(), "--once"));
        command.add(1, "-Duser.timezone=" + System.getProperty("user.timezone"));
        Child.Result result = Child.run(command, "");
        return (result.exitCode() == 0 ? Reason.COMPLETED : Reason.SINK_REFUSED).because(result.err());
    }

    /**
     * Each row is in the sink unchanged, or is a dead letter that names a column with an excuse, or if {@code keyed} has
     * given way to a later row that is equal in every column.
     *
     * @param zoneOfTheReader in which it takes a timestamp that it finds without an offset
     */
    void check(List<ObjectNode> rows, boolean keyed, ZoneId zoneOfTheReader, Excuse excuse) {
        Situation outcome = run(rows);
        assertThat(outcome.reason()).as(outcome.message()).isEqualTo(Reason.COMPLETED);
        var given = new Canonical(ZONE, Base64.getDecoder()::decode, Base64.getDecoder()::decode);
        Map<Integer, String> refusals = pipeline.deadLetters().stream()
                .collect(Collectors.toMap(
                        letter -> letter.at("/row/id").asInt(-1),
                        letter -> letter.get("message").asText()));
        Map<Object, List<Object>> expected = new HashMap<>();
        for (int id = 0; id < rows.size(); id++) {
            List<Object> values = canonical(given, rows.get(id), keyed);
            String refusal = refusals.remove(id);
            if (refusal == null) {
                expected.put(keyed ? values : id, List.of(id, values));
            } else {
                assertThat(IntStream.range(0, columns.size())
                                .filter(index -> excuse.test(columns.get(index), values.get(index)))
                                .mapToObj(columns::get))
                        .as("the columns for which %s may be refused, as: %s", rows.get(id), refusal)
                        .anyMatch(column -> refusal.contains(column.name()));
            }
        }
        assertThat(refusals).isEmpty();
        assertThat(expected).as("the rows that are to arrive").isNotEmpty();

        SinkReader reader = sink.reader(pipeline);
        var found = new Canonical(zoneOfTheReader, reader::bytes, text -> text.getBytes(UTF_8));
        List<List<Object>> stored = reader.rows().stream()
                .map(row -> List.<Object>of(row.get("id").asInt(), canonical(found, row, keyed)))
                .collect(Collectors.toCollection(ArrayList::new));
        List<List<Object>> missing =
                expected.values().stream().filter(row -> !stored.remove(row)).toList();
        assertThat(Stream.concat(
                        missing.stream().map(row -> "\nmissing " + row),
                        stored.stream().map(row -> "\nunexpected " + row)))
                .as("seed %d", SEED)
                .isEmpty();
    }

    /** As a key, either zero stands for both. */
    private List<Object> canonical(Canonical form, JsonNode row, boolean keyed) {
        return columns.stream()
                .map(column -> form.of(
                        keyed && row.path(column.name()).asText().matches("-0(\\.0)?")
                                ? TextNode.valueOf("0")
                                : row.path(column.name()),
                        column.type()))
                .toList();
    }

    private ObjectNode row(Function<EdgeValues, JsonNode> value) {
        ObjectNode row = Json.MAPPER.createObjectNode();
        columns.forEach(column -> row.set(column.name(), value.apply(column)));
        return row;
    }
}
