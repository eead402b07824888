package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Warning;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Database;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables that someone else has made, with their own types, constraints and troubles. */
class JdbcTablesIT extends LocalTest {
    private final Database database = Services.database();
    private LocalPipeline pipeline;
    private String table;

    @ParameterizedTest
    @CsvSource({"timestamp, date", "timestamp_ntz, timestamptz", "timestamp, timestamp", "date, timestamptz"})
    void aTimeThatCouldBeMeantInTwoZonesIsRefusedUntilTheSpecSaysWhich(String output, String column) {
        create("at " + output, "(at " + column + ")")
                .edit("timeZone: Europe/Berlin")
                .send("{\"at\":\"2024-07-01\"}");

        assertThat(pipeline.tryOnce().situation().toString())
                .contains("SinkRefused", "column at is " + output, "Europe/Berlin", "cast it");
        assertThat(rows("at")).isEmpty();

        String cast = Map.of("date", "date", "timestamptz", "timestamp", "timestamp", "timestamp_ntz")
                .get(column);
        pipeline.edit("transform: {select: ['cast(at AS " + cast + ") AS at']}").runOnce();
        assertThat(rows("at"))
                .containsExactly(Map.of(
                                "date",
                                "2024-07-01",
                                "timestamptz",
                                "2024-06-30 22:00:00+00",
                                "timestamp",
                                "2024-07-01 00:00:00")
                        .get(column));
    }

    @Test
    void aColumnThatWouldRoundRefusesTheValue() {
        create("id double, amount double", "(id numeric(6,2) PRIMARY KEY, amount numeric(6,2))", "id")
                .send("{\"id\":1,\"amount\":0.0049}", "{\"id\":1.001,\"amount\":7}", "{\"id\":2,\"amount\":0.1}");
        pipeline.runOnce();

        assertThat(rows("id, amount")).containsExactly("2.00 0.10");
        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        amount -> assertThat(amount).contains("column amount", "0.0049"),
                        key -> assertThat(key).contains("column id", "1.001", "rounded"));
        assertThat(pipeline.weir("status")).containsPattern("The lag is as of 20\\S+, [0-9]+s ago");
    }

    @Test
    void arraysGoIntoArraysAndTextIsNeverCut() {
        create(
                        "tags array<string>, grid array<array<int>>, code string, id string",
                        "(tags text[], grid int[], code varchar(2), id uuid)")
                .send(
                        "{\"tags\":[\"a,b\",null,\"NULL\",\"\\\"\\\\\"],\"grid\":[[1,2],[3,4]],\"id\":\"00000000-0000-0000-0000-000000000001\"}",
                        "{\"code\":\"ab  \"}");
        pipeline.runOnce();

        assertThat(rows("to_json(tags), grid[2][1], id"))
                .containsExactly("[\"a,b\",null,\"NULL\",\"\\\"\\\\\"] 3 00000000-0000-0000-0000-000000000001");
        assertThat(pipeline.refusals()).singleElement().asString().contains("column code", "too long");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theNullGroupFindsItsOwnRow(boolean tableExists) {
        create(
                        "city string, at timestamp",
                        tableExists ? "(window_start timestamptz, city text, UNIQUE (window_start, city))" : null,
                        "window_start",
                        "city")
                .edit("""
                mode: aggregate
                state: {store: memory}
                watermark: {column: at, delay: 1h}
                aggregate: {window: {size: 1d}, groupBy: [city], metrics: ['count(*) AS n'], emit: updates}
                trigger: {maxRecords: 1}
                """)
                .send("{\"at\":1700000000}", "{\"at\":1700000000,\"city\":\"Lyon\"}", "{\"at\":1700000001}");
        pipeline.runOnce();

        assertThat(rows("city, n")).containsExactlyInAnyOrder("null 2", "Lyon 1");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aChildMayComeBeforeItsParentUnderADeferredKey(boolean withAnOrphan) {
        create(
                        "id long, parent long",
                        "(id bigint PRIMARY KEY, parent bigint REFERENCES %s DEFERRABLE INITIALLY DEFERRED)")
                .send(
                        "{\"id\":3,\"parent\":2}",
                        "{\"id\":9,\"parent\":" + (withAnOrphan ? 404 : 9) + "}",
                        "{\"id\":2,\"parent\":1}",
                        "{\"id\":1}");

        assertThat(pipeline.runOnce().records().refused()).isEqualTo(withAnOrphan ? 1 : 0);
        assertThat(rows("id")).containsAll(List.of("1", "2", "3")).hasSize(withAnOrphan ? 3 : 4);
        assertThat(pipeline.refusals()).hasSize(withAnOrphan ? 1 : 0).allMatch(why -> why.contains("404"));
    }

    @Test
    void aStrayRowIsADeadLetterAndAPartitionThatIsDueIsAwaited() {
        create("id long, at timestamp", "(id bigint, at timestamptz) PARTITION BY RANGE (at)");
        database.execute("CREATE TABLE %1$s_3 PARTITION OF %1$s FOR VALUES FROM ('2024-03-01') TO ('2024-04-01')"
                .formatted(table));
        pipeline.send(
                "{\"id\":1,\"at\":\"1999-01-01\"}",
                "{\"id\":2,\"at\":\"2024-03-30\"}",
                "{\"id\":3,\"at\":\"2099-01-01\"}");
        assertThat(pipeline.runOnce().records().refused()).isEqualTo(2);

        pipeline.send("{\"id\":4,\"at\":\"2024-03-31\"}", "{\"id\":5,\"at\":\"2024-04-02\"}");
        healsAfter(
                "no partition",
                "CREATE TABLE %1$s_4 PARTITION OF %1$s FOR VALUES FROM ('2024-04-01') TO ('2024-05-01')",
                5,
                3);
        assertThat(rows("id")).containsExactlyInAnyOrder("2", "4", "5");
        assertThat(pipeline.refusals()).hasSize(2);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "SELECT setval('%s_n_seq', 2147483647) | reached maximum value | SELECT setval('%s_n_seq', 10)",
                "ALTER SEQUENCE %1$s_n_seq AS bigint; SELECT setval('%1$s_n_seq', 2147483647) | out of range | ALTER TABLE %s ALTER n TYPE bigint",
                "CREATE FUNCTION %1$s() RETURNS trigger AS $$BEGIN RAISE 'max clients reached' USING ERRCODE = 'XX000'; END$$ LANGUAGE plpgsql;"
                        + " CREATE TRIGGER pool BEFORE INSERT ON %1$s FOR EACH ROW EXECUTE FUNCTION %1$s() | max clients | DROP TRIGGER pool ON %s",
            })
    void aFaultThatIsNoRowsIsNamedAndHealsByItself(String cause, String words, String cure) {
        create("id long, at timestamp", "(n serial PRIMARY KEY)").send(ids(1, 1));
        pipeline.runOnce();
        database.execute(cause.formatted(table));
        pipeline.send(ids(2, 3));

        healsAfter(words, cure, 3, 3);
        assertThat(pipeline.refusals()).isEmpty();
    }

    @Test
    void aBurstOfBadRowsBlocksNothingAndIsAWarningWhileItLasts() {
        create("id long, at timestamp", "(id bigint CHECK (id NOT BETWEEN 2 AND 40))")
                .send(ids(1, 40));
        pipeline.send(Collections.nCopies(25, "not JSON"));

        assertThat(pipeline.runOnce().warnings())
                .extracting(Warning::toString)
                .satisfiesExactly(
                        rejected -> assertThat(rejected).contains("RecordsRejected", "last 25 records"),
                        refused -> assertThat(refused).contains("RowsRefused", "last 39 rows", "check constraint"));

        pipeline.send(ids(41, 41));
        assertThat(pipeline.runOnce().warnings()).isNull();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFailoverToAReplicaThatIsBehindIsNoSecondWriter(boolean replicaHasAMarker) {
        create("id long, at timestamp", null).send(ids(1, 1));
        pipeline.runOnce();
        String ownRow = " WHERE target = '" + table + "'";
        String older = replicaHasAMarker
                ? "'"
                        + database.lines("SELECT marker FROM weir_offsets" + ownRow)
                                .get(0) + "'"
                : "NULL";
        pipeline.send(ids(2, 3));
        var running = pipeline.start();
        running.awaitLedger(3, 3);
        database.execute("UPDATE weir_offsets SET marker = " + older + ownRow);
        pipeline.send(ids(4, 4));

        assertThat(running.outcome().join().situation().toString())
                .contains("SinkBehind", "lost " + (replicaHasAMarker ? 2 : 3) + " rows");
        assertThat(rows("id")).doesNotContain("4");
    }

    @Test
    void straysThatLookLikeAFaultOfTheTableGiveWayToTheNextGoodRow() {
        create("id long, at timestamp", "(id bigint, at timestamptz) PARTITION BY LIST (id)");
        database.execute("CREATE TABLE %1$s_9 PARTITION OF %1$s FOR VALUES IN (9)".formatted(table));
        pipeline.send(ids(1, 3));
        try (var running = pipeline.start()) {
            running.awaitReason(Reason.SINK_UNAVAILABLE);
            pipeline.send(ids(9, 9));

            assertThat(running.awaitLedger(4, 1).progress().records().refused()).isEqualTo(3);
        }
    }

    @Test
    void rowsBelowEveryPartitionAreStraysAndSeveralForTheNextOneAreNot() {
        create("id long, at timestamp", "(id bigint, at timestamptz) PARTITION BY RANGE (id)");
        database.execute("CREATE TABLE %1$s_1 PARTITION OF %1$s FOR VALUES FROM (10) TO (20)".formatted(table));
        pipeline.send(ids(1, 5));
        assertThat(pipeline.runOnce().records().refused()).isEqualTo(5);

        pipeline.send(ids(20, 25));
        pipeline.send(ids(19, 19));
        healsAfter("no partition", "CREATE TABLE %1$s_2 PARTITION OF %1$s FOR VALUES FROM (20) TO (30)", 12, 7);
    }

    @Test
    void rowSecurityWithNoPolicyIsTheTablesFaultAndAPolicysRefusalTheRows() {
        create("id long, at timestamp", "(id bigint, at timestamptz)");
        database.execute("""
                CREATE ROLE %1$s LOGIN PASSWORD 'x'; CREATE SCHEMA %1$s AUTHORIZATION %1$s; ALTER TABLE %1$s SET SCHEMA %1$s;
                GRANT ALL ON %1$s.%1$s TO %1$s; ALTER TABLE %1$s.%1$s ENABLE ROW LEVEL SECURITY""".formatted(table));
        pipeline.edit("sink: {jdbc: {table: %1$s.%1$s}}".formatted(table)).secret("database", table, "x");
        pipeline.send(ids(1, 2));

        healsAfter("row-level security", "CREATE POLICY odd ON %1$s.%1$s WITH CHECK (id = 1)", 2, 1);
        assertThat(pipeline.refusals()).singleElement().asString().contains("row-level security");
    }

    @Test
    void whatOnlyTheDatabaseCanRefuseCostsOneRowAndNoTextIsCutUnnoticed() {
        create(
                "n long, words string, cost string, opens string",
                "(id serial, n bigint, words tsvector, cost money, opens time(0))");
        database.execute("CREATE INDEX ON " + table + " ((n::int))");
        pipeline.send(
                "{\"n\":3000000000}",
                "{\"words\":\"'tis\"}",
                "{\"opens\":\"2024-03-13 10:15\"}",
                "{\"n\":1,\"cost\":\"12.345\",\"opens\":\"10:15:00\"}",
                "{\"n\":2,\"opens\":\"10:15:00.6\"}",
                "{\"n\":3,\"cost\":\"12.34\",\"opens\":\"10:15:00\"}");

        pipeline.runOnce();

        assertThat(rows("n")).containsExactly("3");
        assertThat(pipeline.refusals()).hasSize(5);
    }

    @Test
    void aNullKeyNeverOverwritesSeveralRows() {
        create("email string, name string", "(email text UNIQUE, name text)", "email")
                .send("{\"name\":\"zed\"}");
        database.execute("INSERT INTO " + table + " (name) VALUES ('ann'), ('bob')");
        pipeline.runOnce();

        assertThat(rows("name")).containsExactlyInAnyOrder("ann", "bob");
        assertThat(pipeline.refusals()).singleElement().asString().contains("2 rows of the table have that key");
    }

    private void healsAfter(String words, String cure, long read, long written) {
        try (var running = pipeline.start()) {
            String message =
                    running.awaitReason(Reason.SINK_UNAVAILABLE).situation().message();
            assertThat(message.endsWith("--cause") ? pipeline.weir("dead-letters", "--cause") : message)
                    .contains(words);
            database.execute(cure.formatted(table));
            running.awaitLedger(read, written);
        }
    }

    /** With no definition, the table is left to Weir. */
    private LocalPipeline create(String schema, String definition, String... keys) {
        pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), keys)
                .edit("source: {schema: '" + schema + "'}");
        table = Destination.place(pipeline);
        if (definition != null) {
            database.execute("CREATE TABLE " + table + " " + definition.formatted(table));
        }
        return pipeline;
    }

    private List<String> rows(String columns) {
        return Destination.JDBC.read(pipeline, columns);
    }
}
