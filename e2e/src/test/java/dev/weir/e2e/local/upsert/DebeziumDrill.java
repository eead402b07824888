package dev.weir.e2e.local.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Progress;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.IcebergReader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A real Debezium follows a real PostgreSQL, and both it and the pipelines are killed on the way. {@code -Dweir.seed} draws other changes. */
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class DebeziumDrill extends LocalTest {
    private static final List<Destination> SINKS = List.of(Destination.ICEBERG, Destination.JDBC, Destination.DELTA);
    private static final String LARGE = "(SELECT string_agg(md5(i || '%d'), '') FROM generate_series(1, 100) i)";

    /** Each column with its type, and the values that it draws from. Each %d is a random number. */
    private static final List<List<String>> COLUMNS = List.of(
            List.of("name", "text", "'n%d'", "'it''s \"é\" 😀'", "''"),
            List.of("balance", "numeric(12,2)", "%d / 100.0", "-26588.24", "0"),
            List.of("rate", "numeric", "1.0 / (%d + 1)", "1e45", "-0.125"),
            List.of("ratio", "float8", "%d / 7.0", "'NaN'", "'-Infinity'"),
            List.of("active", "boolean", "true", "false"),
            List.of("opened", "date", "date '1900-01-01' + %d", "'infinity'", "'-infinity'"),
            List.of("cutoff", "time", "time '00:00:00.000001' + %d * interval '1 s'", "'24:00'"),
            List.of("alarm", "time(3)", "time '00:00:00.001' + %d * interval '1 s'"),
            List.of("closes", "timetz", "timetz '10:00:00.5+00' + %d * interval '1 s'"),
            List.of(
                    "seen",
                    "timestamp",
                    "timestamp '1970-01-02 00:00:00.000001' + %d * interval '1 h'",
                    "'1500-03-01'",
                    "'infinity'",
                    "'-infinity'"),
            List.of("paid", "timestamp(3)", "timestamp '1969-12-31 00:00:00.001' + %d * interval '1 h'"),
            List.of(
                    "changed",
                    "timestamptz",
                    "timestamptz '2024-03-01 00:30:00.123456+05:30' + %d * interval '1 min'",
                    "'infinity'"),
            List.of("term", "interval", "%d * interval '1.5 s'", "'-3 hours 2 microseconds'"),
            List.of("tags", "text[]", "ARRAY['a%d', 'b \"c\"', NULL]", "'{}'", "ARRAY[" + LARGE + "]"),
            List.of("counts", "int[]", "ARRAY[%d, NULL]", "array(SELECT generate_series(1, 700) + %d)"),
            List.of("extra", "jsonb", "'{\"k\": [%d, 2.50]}'", "'null'", "jsonb_build_object('large', " + LARGE + ")"),
            List.of("token", "uuid", "md5('%d')::uuid"),
            List.of("photo", "bytea", "'\\x00ff'", "convert_to(" + LARGE + ", 'UTF8')"),
            List.of("notes", "text", "'short'", LARGE, LARGE));

    /** The same values as DuckDB spells them from a table's files, and as PostgreSQL does from the source. */
    private static final String IN_DUCKDB = """
    SELECT region, id, name, balance, rate, CASE WHEN isnan(ratio) THEN -1 WHEN isinf(ratio) THEN -2 ELSE round(ratio * 7)::INT END, active::INT, opened,
      epoch_us(DATE '1970-01-01' + replace(cutoff, 'PT24H', '24:00')::TIME), epoch_us(DATE '1970-01-01' + alarm::TIME), epoch_us(DATE '1970-01-01' + rtrim(closes, 'Z')::TIME),
      epoch_us(seen), epoch_us(paid), epoch_us(changed), term, md5(to_json(tags)), md5(to_json(counts)), extra, token, md5(photo), md5(notes), tier FROM output""";

    private final Random random = new Random(Long.getLong("weir.seed", 1));
    private final Database database = Services.database();
    private final String table = Services.uniqueName("accounts").replace('-', '_');
    private final String topic = "shop.public." + table;
    private final List<List<String>> columns = new ArrayList<>(COLUMNS);

    @Test
    void theTablesEqualTheSourceValueForValue() throws Exception {
        createTheSource();
        List<LocalPipeline> pipelines = SINKS.stream()
                .map(sink -> sink.attach(LocalPipeline.following(directory, topic)))
                .toList();
        try (var connect = new ConnectWorker(
                Services.broker().bootstrapServers(),
                Map.of("offset.flush.interval.ms", "3000"),
                database.debezium(table),
                List.of("-Xmx512m"))) {
            connect.await(connect::hasOffsets);
            for (int round = 0; round < 3; round++) {
                if (round == 1) {
                    database.execute("ALTER TABLE " + table + " ADD tier smallint");
                    columns.add(List.of("tier", "smallint", "%d %% 100"));
                }
                change(100);
                awaitAllChanges(connect, round);
                if (round == 1) {
                    connect.crash();
                }
                CrashPoint.values()[random.nextInt(CrashPoint.RECOVERING.ordinal())].kill(
                        pipelines.get(round), SINKS.get(round), 2, random);
            }
        } finally {
            database.dropSlot(table);
        }

        for (LocalPipeline pipeline : pipelines) {
            Progress end = pipeline.edit("trigger: {maxRecords: 150}").runOnce();
            assertThat(pipeline.deadLetters())
                    .map(letter -> letter.get("message").asText())
                    .isEmpty();
            assertThat(end.warnings()).isNull();
            pipeline.audit(0);
        }
        // Debezium drops the trailing zeros of a number that has no fixed scale.
        String all = "SELECT region, id, "
                + columns.stream()
                        .map(column -> column.get(0).replace("rate", "trim_scale(rate)"))
                        .collect(joining(", "))
                + " FROM ";
        assertThat(database.lines("SELECT t::text FROM (" + all + Destination.place(pipelines.get(1)) + ") t"))
                .containsExactlyInAnyOrderElementsOf(database.lines("SELECT t::text FROM (" + all + table + ") t"));
        for (List<List<String>> rows : List.of(
                IcebergReader.at(pipelines.get(0).volume.resolve("out")).cells(IN_DUCKDB),
                DeltaReader.cells(pipelines.get(2).volume.resolve("out"), IN_DUCKDB))) {
            assertThat(DuckDb.joined(
                            rows.stream().map(DebeziumDrill::withTermInMicros).toList()))
                    .containsExactlyInAnyOrderElementsOf(database.lines(inPostgres()));
        }
        assertTheTopicHadTheHardCases();
    }

    private void createTheSource() {
        database.execute("CREATE TABLE " + table + " (region text, id int, "
                + columns.stream()
                        .map(column -> column.get(0) + " " + column.get(1))
                        .collect(joining(", ")) + ", PRIMARY KEY (region, id))");
        Stream.of("tags", "counts", "extra", "photo", "notes")
                .forEach(column ->
                        database.execute("ALTER TABLE " + table + " ALTER " + column + " SET STORAGE EXTERNAL"));

        database.execute(
                "INSERT INTO " + table
                        + " (region, id, opened, seen, changed) VALUES ('eu', -1, 'infinity', 'infinity', 'infinity'), ('eu', -2, '-infinity', '-infinity', '-infinity')");
        change(40);
        Services.topics().create(topic, 3);
    }

    /** There are few keys, so that they are used again. */
    private void change(int statements) {
        for (int count = 0; count < statements; count++) {
            String row = " WHERE (region, id) = (SELECT region, id FROM " + table
                    + " WHERE id > 0 ORDER BY md5(id || region || '" + random.nextInt() + "') LIMIT 1)";
            int id = 1 + random.nextInt(30);
            List<String> column = columns.get(random.nextInt(columns.size()));
            database.execute(
                    switch (random.nextInt(10)) {
                        case 0, 1, 2 ->
                            "INSERT INTO %s VALUES ('%s', %d, %s) ON CONFLICT DO NOTHING"
                                    .formatted(
                                            table,
                                            random.nextBoolean() ? "eu" : "us",
                                            id,
                                            columns.stream().map(this::value).collect(joining(", ")));
                        case 3 -> "DELETE FROM " + table + row;
                        case 4, 5 ->
                            "UPDATE " + table + " t SET id = " + id + row + " AND NOT EXISTS (SELECT FROM " + table
                                    + " WHERE region = t.region AND id = " + id + ")";
                        default -> "UPDATE " + table + " SET " + column.get(0) + " = " + value(column) + row;
                    });
        }
    }

    private String value(List<String> column) {
        return random.nextInt(8) == 0
                ? "NULL"
                : column.get(2 + random.nextInt(column.size() - 2)).formatted(random.nextInt(80_000));
    }

    private void awaitAllChanges(ConnectWorker connect, int round) {
        database.execute("INSERT INTO " + table + " (region, id) VALUES ('end" + round + "', 0)");
        connect.await(() -> values().stream().anyMatch(value -> value.contains("\"end" + round)));
    }

    private List<String> values() {
        return Services.topics().read(topic).stream()
                .filter(record -> record.value() != null)
                .map(record -> new String(record.value(), UTF_8).replaceFirst(".*?\"payload\":", ""))
                .toList();
    }

    private void assertTheTopicHadTheHardCases() {
        List<String> values = values();
        assertThat(values).as("a snapshot").anyMatch(value -> value.contains("\"op\":\"r\""));
        assertThat(values)
                .as("a changed key that left out a value")
                .anyMatch(value -> value.contains("\"op\":\"c\"") && value.contains("__debezium_unavailable_value"));
        assertThat(values.stream()
                        .filter(value -> value.contains("\"op\":\"u\""))
                        .map(value -> value.replaceFirst(".*\"lsn\":([0-9]+).*", "$1"))
                        .collect(Collectors.groupingBy(lsn -> lsn, Collectors.counting()))
                        .values())
                .as("a repeated event")
                .anyMatch(times -> times > 1);
    }

    private String inPostgres() {
        Function<String, String> micros = column ->
                "CASE %1$s WHEN 'infinity' THEN 9223372036825200000 WHEN '-infinity' THEN -9223372036832400000 ELSE (extract(epoch FROM %1$s) * 1000000)::bigint END"
                        .formatted(column);
        return "SELECT region, id, name, balance, trim_scale(rate), CASE ratio WHEN 'NaN' THEN -1 WHEN '-Infinity' THEN -2 ELSE round(ratio * 7)::int END, active::int, opened, "
                + Stream.of("cutoff", "alarm", "closes")
                        .map("(extract(epoch FROM %s) * 1000000)::bigint, "::formatted)
                        .collect(joining())
                + Stream.of("seen", "paid", "changed").map(micros).collect(joining(", "))
                + ", (extract(epoch FROM term) * 1000000)::bigint, md5(to_json(tags)::text), md5(to_json(counts)::text), extra, token, md5(photo), md5(notes), tier FROM "
                + table;
    }

    /** DuckDB reads no ISO 8601 duration. */
    private static List<String> withTermInMicros(List<String> cells) {
        return cells.stream()
                .map(cell -> cell.startsWith("PT")
                        ? Long.toString(Duration.parse(cell).toNanos() / 1000)
                        : cell)
                .toList();
    }
}
