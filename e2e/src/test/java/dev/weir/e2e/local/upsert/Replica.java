package dev.weir.e2e.local.upsert;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.SinkReader;
import java.util.Map;

/** One sink's copy of a {@link RandomTable}. */
record Replica(RandomTable source, Destination sink, LocalPipeline pipeline) {
    /** PostgreSQL itself says whether each value is the same. */
    void assertEqualsItsSource() {
        Map<String, PostgresTypes.Type> columns = source.columns();
        var reader = new SinkReader(sink, pipeline);
        String replica = sink == Destination.JDBC
                ? Destination.place(pipeline)
                : reader.rows().stream()
                        .map(row -> columns.entrySet().stream()
                                .map(column -> column.getValue().literalOf(row.path(column.getKey()), reader::bytes))
                                .collect(joining(", ", "(", ")")))
                        .collect(joining(
                                ", ",
                                "(SELECT * FROM (VALUES ",
                                ") AS given (" + String.join(", ", columns.keySet()) + "))"));
        String differing = columns.entrySet().stream()
                .map(column ->
                        "CASE WHEN s.%1$s::text IS DISTINCT FROM r.%1$s::%2$s::text THEN '%1$s %2$s ' || left(format('%%L, not %%L', s.%1$s, r.%1$s), 200) END"
                                .formatted(column.getKey(), column.getValue().sql()))
                .collect(joining(", "));
        assertThat(Services.database()
                        .lines("SELECT s.region, s.id, wrong FROM " + source.name() + " s FULL JOIN " + replica
                                + " r ON (s.region, s.id) = (r.region, r.id), unnest(ARRAY[" + differing
                                + "]) wrong WHERE wrong IS NOT NULL LIMIT 10"))
                .as(sink.name())
                .isEmpty();
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    void audit() {
        assertThat(pipeline.audit(0, "--database", Services.database().url(), "--database-secret", "database"))
                .doesNotContain("Not checked:\n  The source's", "rows that the source has changed");
    }
}
