package dev.weir.e2e.local.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.ConformanceTarget;
import dev.weir.e2e.local.support.ConformanceTarget.InMemory;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.EncodedTopic;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.ForeignIceberg;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.runtime.output.memory.MemoryStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.time.ZoneOffset;
import java.util.Base64;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.EnumSource.Mode;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * What every sink must do, so a new {@link ConformanceTarget} runs it too. The pipeline's zone, the host's and UTC all differ. Run it
 * with {@code -Dweir.seed=N} for other rows, or with {@code -Dweir.release=COMMIT} against a release.
 */
class ConformanceDrill extends LocalTest {
    private static final String TEXT = "text ";

    /** Output columns that are each a little off from their column in {@link #foreignTable}, with what that cannot hold. */
    private static final Map<EdgeValues, List<String>> NEAR_MISSES = new LinkedHashMap<>();

    static {
        nearMiss("price", "double", "20.0, -3.0", "19.99, 1e19");
        nearMiss("qty", "bigint", "1, 2147483647", "2147483648, -1");
        nearMiss("amount", "decimal(10,4)", "1.5, -9999.99", "10000, 9999.995");
        nearMiss("ratio", "int", "1, 16777216", "");
        nearMiss("digits", "string", "'MTI=', 'LTc='", "'MS41', 'eA==', ''");
        nearMiss("code", "string", "'YWI=', ''", "'YWJj', 'YWIg'");
        nearMiss("day", "timestamp_ntz", "'2024-07-01T00:00:00', '1969-12-31T00:00:00'", "'2024-07-01T00:30:00'");
        nearMiss("list", "array<bigint>", "[1], [null, -32768], []", "[32768]");
    }

    @ParameterizedTest
    @EnumSource(Destination.class)
    @EnumSource(InMemory.class)
    @EnumSource(EncodedTopic.class)
    void asAValue(ConformanceTarget sink) {
        List<EdgeValues> columns = everyType(sink);
        var run = new Conformance(sink, sink.attach(LocalPipeline.plain(directory, 1)), columns);

        run.check(run.draw(), false, ZoneOffset.UTC, (column, value) -> mayRefuse(sink, column, value));
    }

    @ParameterizedTest
    @EnumSource(value = Destination.class, names = "PARQUET", mode = Mode.EXCLUDE)
    @EnumSource(InMemory.class)
    @EnumSource(EncodedTopic.class)
    void asAKey(ConformanceTarget sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1));
        var run = new Conformance(sink, set(pipeline, sink, "keys", EdgeValues.SCALARS), EdgeValues.SCALARS);
        List<ObjectNode> twice =
                Stream.of(run.draw(), run.draw()).flatMap(List::stream).toList();

        run.check(
                twice,
                true,
                ZoneOffset.UTC,
                (column, value) ->
                        isNotUtf8(value) || (sink == Destination.JDBC && (hasNul(value) || value.equals("null"))));
    }

    /** A marked row is read back from the sink, and written again. */
    @ParameterizedTest
    @EnumSource(value = Destination.class, names = "PARQUET", mode = Mode.EXCLUDE)
    @EnumSource(InMemory.class)
    @EnumSource(EncodedTopic.class)
    void asAValueThatAnUpsertKeeps(ConformanceTarget sink) {
        List<EdgeValues> columns = everyType(sink);
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1))
                .edit("{mode: upsert, upsert: {keys: [id], onDelete: mark, onMissedChange: continue}}");
        var run = new Conformance(sink, pipeline, columns);

        run.check(run.draw(), false, ZoneOffset.UTC, (column, value) -> mayRefuse(sink, column, value));

        assertThat(sink.reader(pipeline).rows())
                .allMatch(row -> row.get("_deleted").asBoolean());
    }

    @ParameterizedTest
    @CsvSource({"PARQUET, 0, 6", "PARQUET, 6, 12", "DELTA, 0, 6", "DELTA, 6, 12", "ICEBERG, 0, 6", "ICEBERG, 6, 12"})
    void asAPartition(Destination sink, int first, int end) {
        List<EdgeValues> columns = EdgeValues.SCALARS.subList(first, end);
        var run = new Conformance(
                sink, set(sink.attach(LocalPipeline.plain(directory, 1)), sink, "partitionBy", columns), columns);
        Set<Object> readAsNull =
                Set.of(TEXT, TEXT + HexFormat.of().formatHex("__HIVE_DEFAULT_PARTITION__".getBytes(UTF_8)));

        run.check(
                run.draw(),
                false,
                ZoneOffset.UTC,
                (column, value) -> isNotUtf8(value)
                        || (sink != Destination.ICEBERG
                                && (readAsNull.contains(value)
                                        || value.toString().length() > 600))
                        || (sink == Destination.DELTA && hasNul(value)));
    }

    @ParameterizedTest
    @MethodSource("foreignTables")
    void inATableThatAnotherToolMade(ConformanceTarget sink, boolean byId) throws Exception {
        LocalPipeline pipeline =
                sink.attach(LocalPipeline.plain(directory, 1), byId ? new String[] {"id"} : new String[0]);
        foreignTable(sink, pipeline);
        var run = new Conformance(sink, pipeline, List.copyOf(NEAR_MISSES.keySet()));
        boolean hasColumns = sink != Destination.PARQUET && sink != Destination.KAFKA;

        run.check(
                run.draw(),
                false,
                Conformance.ZONE,
                (column, value) -> hasColumns
                        && (NEAR_MISSES.get(column).contains(value.toString())
                                || (column.name().equals("qty") && value.equals("null"))));
    }

    @ParameterizedTest
    @EnumSource(
            value = Destination.class,
            names = {"DELTA", "JDBC", "ICEBERG"})
    @EnumSource(InMemory.class)
    void typesThatCannotGoTogetherAreRefusedBeforeAnyRow(ConformanceTarget sink) throws Exception {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1), "id");
        foreignTable(sink, pipeline);
        var run = new Conformance(
                sink,
                pipeline,
                List.of(
                        EdgeValues.of("qty", "int", "1"),
                        EdgeValues.of("price", "timestamp", "0"),
                        EdgeValues.of("day", "array<int>", "[1]")));

        assertThat(run.run(run.draw()).toString())
                .contains(
                        "SinkRefused",
                        "column price is timestamp in the output and bigint in the table: cast it",
                        "column day is array<int> in the output and date");
        assertThat(sink.reader(pipeline).rows()).isEmpty();
    }

    /** Each with whether it has keys. */
    static Stream<Arguments> foreignTables() {
        return Stream.concat(
                Stream.of(Arguments.of(Destination.PARQUET, false), Arguments.of(Destination.KAFKA, true)),
                Stream.of(Destination.DELTA, Destination.JDBC, Destination.ICEBERG, InMemory.MEMORY)
                        .flatMap(sink -> Stream.of(Arguments.of(sink, false), Arguments.of(sink, true))));
    }

    private static List<EdgeValues> everyType(ConformanceTarget sink) {
        boolean lacksIntervals = sink == Destination.DELTA || sink == Destination.ICEBERG;
        return Stream.of(
                        EdgeValues.SCALARS,
                        EdgeValues.NESTED,
                        lacksIntervals ? List.<EdgeValues>of() : EdgeValues.INTERVALS)
                .flatMap(List::stream)
                .toList();
    }

    private static void foreignTable(ConformanceTarget sink, LocalPipeline pipeline) throws Exception {
        if (!(sink instanceof Destination destination)) {
            StructType schema = StructType.fromDDL(
                    "theirs string, id long, price long, qty int NOT NULL, amount decimal(6,2), ratio float, digits smallint, code string, day date, list array<smallint>");
            InMemory.storeOf(pipeline).restore(new MemoryStore.Version(1, schema, List.of(), Map.of()));
            return;
        }
        switch (destination) {
            case DELTA ->
                ForeignDelta.of(pipeline)
                        .create(
                                "theirs string, id long, price long, qty int NOT NULL, amount decimal(6,2), ratio float, digits smallint, code string, day date, list array<smallint>",
                                Map.of(
                                        "delta.constraints.positive",
                                        "qty > 0",
                                        "delta.constraints.short",
                                        "code IS NULL OR length(code) <= 2"));
            case ICEBERG ->
                ForeignIceberg.of(pipeline)
                        .create(
                                "theirs string, id long, price long, qty int NOT NULL, amount decimal(6,2), ratio float, digits int, code string, day date, list array<int>",
                                Map.of());
            case JDBC ->
                Services.database()
                        .execute(
                                "CREATE TABLE " + Destination.place(pipeline)
                                        + " (theirs serial, id bigint UNIQUE, price bigint, qty int NOT NULL CHECK (qty > 0), amount numeric(6,2), ratio real, digits smallint, code varchar(2), day date, list smallint[])");
            case KAFKA ->
                Services.topics()
                        .admin()
                        .incrementalAlterConfigs(Map.of(
                                new ConfigResource(ConfigResource.Type.TOPIC, Destination.place(pipeline)),
                                List.of(
                                        new AlterConfigOp(
                                                new ConfigEntry("cleanup.policy", "compact"), AlterConfigOp.OpType.SET),
                                        new AlterConfigOp(
                                                new ConfigEntry("max.message.bytes", "1000"),
                                                AlterConfigOp.OpType.SET))))
                        .all()
                        .get();
            case PARQUET -> {
                Path theirs =
                        Files.createDirectories(pipeline.volume.resolve("out")).resolve("theirs.parquet");
                try (Connection duckDb = DriverManager.getConnection("jdbc:duckdb:");
                        Statement statement = duckDb.createStatement()) {
                    statement.execute("COPY (SELECT 1 AS id, 1 AS price, current_date AS \"day\" WHERE false) TO '"
                            + theirs + "'");
                }
            }
        }
    }

    private static void nearMiss(String name, String ddl, String fitting, String unfit) {
        List<JsonNode> values = EdgeValues.of(name, ddl, unfit.isEmpty() ? fitting : fitting + ", " + unfit)
                .values();
        var column = new EdgeValues(name, ddl, ddl.equals("string") ? "binary" : ddl, values);
        var given = new Canonical(Conformance.ZONE, Base64.getDecoder()::decode, Base64.getDecoder()::decode);
        NEAR_MISSES.put(
                column,
                EdgeValues.of(name, ddl, unfit).values().stream()
                        .map(value -> given.of(value, column.type()).toString())
                        .toList());
    }

    private static LocalPipeline set(
            LocalPipeline pipeline, ConformanceTarget sink, String field, List<EdgeValues> columns) {
        return pipeline.edit(Json.write(Map.of(
                "sink",
                Map.of(
                        sink.field(),
                        Map.of(
                                field,
                                columns.stream()
                                        .map(EdgeValues::name)
                                        .map(sink::nameFor)
                                        .toList())))));
    }

    /** Protobuf has no null for a list or a map, or within one. */
    private static boolean mayRefuse(ConformanceTarget sink, EdgeValues column, Object value) {
        boolean hasNullCollection = column.type() instanceof StructType
                ? value.toString().endsWith("null]")
                : column.ddl().contains("<") && value.toString().contains("null");
        return isNotUtf8(value)
                || (sink == Destination.JDBC && hasNul(value))
                || (sink == EncodedTopic.PROTOBUF && hasNullCollection);
    }

    private static boolean isNotUtf8(Object value) {
        return value.toString().matches(".*" + TEXT + "8[12]616263.*");
    }

    private static boolean hasNul(Object value) {
        return value.equals(TEXT + "610062");
    }
}
