package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Database;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Appends go by {@code COPY}, and must do what inserts would. */
class JdbcCopyIT extends LocalTest {
    private final Database database = Services.database();

    @Test
    void textThatMeansSomethingToCopyStaysText() {
        List<String> names =
                List.of("\\N", "\\.", "a\n\\.\nb", "a\tb", "\r\n", "\\", "\\x41\\101", "\b\f\u000b", "", "😀");
        LocalPipeline pipeline = pipeline("id long, name string, tags array<string>");
        String table = Destination.place(pipeline);
        database.execute(
                "CREATE TABLE " + table + " (id int, name text, tags jsonb, statement text DEFAULT current_query())");
        pipeline.send(IntStream.range(0, names.size())
                .mapToObj(id -> Json.write(Map.of("id", id, "name", names.get(id), "tags", List.of(names.get(id)))))
                .toList());
        pipeline.runOnce();

        assertThat(database.lines(
                        "SELECT encode(convert_to(name, 'UTF8'), 'hex'), name = tags->>0, left(statement, 4) FROM "
                                + table + " ORDER BY id"))
                .isEqualTo(names.stream()
                        .map(name -> HexFormat.of().formatHex(name.getBytes(UTF_8)) + " t COPY")
                        .toList());
    }

    @Test
    void aRefusedRowCostsThatRowWhereverItLiesInItsChunk() {
        LocalPipeline pipeline = pipeline("id long, at timestamp");
        String table = Destination.place(pipeline);
        database.execute("CREATE TABLE " + table + " (place serial, id int CHECK (id NOT IN (1, 20000, 45000)),"
                + " at timestamptz, statement text DEFAULT left(current_query(), 4))");
        pipeline.send(ids(1, 45_000));

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(45_000, 0, 0, 0, 0, 0, 44_997, 3));
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.at("/row/id").asInt())
                .containsExactly(1, 20_000, 45_000);
        assertThat(database.lines("SELECT count(*), count(DISTINCT id), count(*) FILTER (WHERE statement = 'COPY'),"
                        + " array_agg(id ORDER BY place) = array_agg(id ORDER BY id) FROM " + table))
                .containsExactly("44997 44997 20000 t");
    }

    @Test
    void aRuleStillActs() {
        LocalPipeline pipeline = pipeline("id long");
        String table = Destination.place(pipeline);
        database.execute("""
                CREATE TABLE %1$s (id int); CREATE TABLE %1$s_seen (id int);
                CREATE RULE seen AS ON INSERT TO %1$s DO ALSO INSERT INTO %1$s_seen VALUES (NEW.id)""".formatted(table));
        pipeline.send(ids(1, 2));
        pipeline.runOnce();

        assertThat(database.lines("SELECT id FROM " + table + "_seen")).containsExactly("1", "2");
    }

    private LocalPipeline pipeline(String schema) {
        return Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit("source: {schema: '" + schema + "'}");
    }
}
