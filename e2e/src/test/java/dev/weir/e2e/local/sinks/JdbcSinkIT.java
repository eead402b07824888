package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import org.junit.jupiter.api.Test;

class JdbcSinkIT extends LocalTest {
    private final Database database = Services.database();

    @Test
    void theTableIsCreatedWithEveryTypeAndNamesStayNames() {
        String table = Services.uniqueName("Odd \"table\"; DROP");
        LocalPipeline pipeline =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit("""
                source:
                  schema: >-
                    `select` int, `a "b"?` boolean, day date, at timestamp, local timestamp_ntz, bytes binary, ratio double,
                    tags array<string>, place struct<x:decimal(4,2)>
                sink: {jdbc: {table: '%s'}}
                """.formatted(table));
        pipeline.send("""
                {"select":1,"a \\"b\\"?":true,"day":"2024-02-29","at":"2024-02-29T19:00:00.000001Z","local":"2024-02-29T19:00:00",
                 "bytes":"AP8=","ratio":0.1,"tags":["a",null],"place":{"x":1.50}}""");
        pipeline.runOnce();

        assertThat(database.lines("SELECT * FROM \"" + table.replace("\"", "\"\"") + "\""))
                .containsExactly(
                        "1 t 2024-02-29 2024-02-29 19:00:00.000001+00 2024-02-29 19:00:00 \\x00ff 0.1 [\"a\", null] {\"x\": 1.50}");
    }

    @Test
    void rowsThatAreRefusedForTheirContentAreDeadLettersAndTheRestCommit() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit("source: {schema: 'id long, name string'}");
        database.execute("CREATE TABLE " + Destination.place(pipeline)
                + " (id int UNIQUE DEFERRABLE INITIALLY DEFERRED CHECK (id <> 13), name text)");
        pipeline.send(ids(1, 30));
        pipeline.send("{\"id\":31,\"name\":\"a\\u0000b\"}", "{\"id\":7}", "{\"id\":99999999999}", "{\"id\":32}");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(34, 0, 0, 0, 0, 0, 30, 4));
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("30 30");
        assertThat(pipeline.deadLetters())
                .allMatch(letter -> letter.get("reason").asText().equals("Refused"))
                .extracting(letter -> letter.at("/row/id").asLong())
                .containsExactly(13L, 31L, 7L, 99_999_999_999L);
    }

    @Test
    void anUpsertNeedsItsUniqueIndexAndThenKeepsTheLastRowOfEachKey() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1), "id")
                .edit("source: {schema: 'id long, name string'}");
        database.execute("CREATE TABLE " + Destination.place(pipeline) + " (id bigint, name text)");
        pipeline.send("{\"id\":1,\"name\":\"old\"}", "{\"id\":2,\"name\":\"only\"}", "{\"id\":1,\"name\":\"new\"}");
        assertThat(pipeline.tryOnce().situation().toString()).contains("SinkRefused", "unique index");

        database.execute("CREATE UNIQUE INDEX ON " + Destination.place(pipeline) + " (id)");
        pipeline.runOnce();
        assertThat(Destination.JDBC.read(pipeline, "id", "name")).containsExactlyInAnyOrder("1 new", "2 only");
    }

    @Test
    void aWrongPasswordIsNamedAndTheRightOneIsPickedUp() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.plain(directory, 1));
        pipeline.secret("database", Database.USER, "mistyped");
        pipeline.send(ids(1, 2));

        try (Child driver = Child.start(pipeline.command())) {
            driver.awaitWhileAlive(() -> driver.err().contains("SinkUnavailable"));
            assertThat(driver.err()).contains("password authentication failed").doesNotContain("mistyped");
            pipeline.secret("database", Database.USER, Database.PASSWORD);
            driver.awaitWhileAlive(
                    () -> driver.err().contains("has changed") && driver.err().contains("2 written"));
            assertThat(driver.terminate().exitCode()).isZero();
        }
    }
}
