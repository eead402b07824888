package dev.weir.e2e.local.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Ledger;
import dev.weir.e2e.Ledgers;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Each mode as a pipeline over a {@link CrashInput}, with the result that it must give. */
public enum CrashWorkload {
    APPEND("{mode: append}", "id", "rev", "amount"),
    DEDUPE("{mode: dedupe, dedupe: {keys: [id, rev]}}", "id", "rev", "amount"),
    AGGREGATE(windows("final"), "bucket", "n", "total"),
    LATEST("{mode: dedupe, dedupe: {keys: [id], version: rev}}", "id", "rev", "amount"),
    UPDATES(windows("updates"), "bucket", "n", "total");

    public final String spec;
    public final String[] columns;

    CrashWorkload(String spec, String... columns) {
        this.spec = spec;
        this.columns = columns;
    }

    /** Whether a later row replaces an earlier one with the same first column. */
    public boolean replaces() {
        return this == LATEST || this == UPDATES;
    }

    public List<String> expected(CrashInput input) {
        List<String> rows = input.events().stream()
                .map(event -> event.id() + " " + event.rev() + " " + event.amount())
                .toList();
        return switch (this) {
            case APPEND ->
                Stream.concat(rows.stream(), Collections.nCopies(input.rounds(), "0 1 0").stream())
                        .toList();
            case DEDUPE -> rows.stream().distinct().toList();
            case LATEST -> lastOfEachKey(rows);
            case AGGREGATE, UPDATES -> input.minutes();
        };
    }

    /** Runs the pipeline to the end of its input, and compares the rows, the ledger and the dead letters with that. */
    public void finishAndCheck(LocalPipeline pipeline, Destination sink, CrashInput input) {
        Ledger records = pipeline.edit(this == AGGREGATE ? "watermark: {idleTimeout: 1ms}" : "{}")
                .runOnce()
                .records();

        List<String> rows = sink.read(pipeline, columns);
        if (sink == Destination.KAFKA && replaces()) {
            assertThat(rows).doesNotHaveDuplicates().hasSize((int) records.written());
            rows = lastOfEachKey(rows);
        }
        assertThat(rows).containsExactlyInAnyOrderElementsOf(expected(input));
        int late = this == APPEND ? 0 : input.rounds();
        int copies = this == DEDUPE || this == LATEST
                ? input.events().size() - Set.copyOf(input.events()).size()
                : 0;
        assertThat(records)
                .isEqualTo(Ledgers.of(
                        input.events().size() + input.rounds() - late - copies,
                        copies,
                        late,
                        input.broken(),
                        input.rounds(),
                        0,
                        replaces() ? records.written() : rows.size(),
                        0));
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("partition") + " " + letter.get("offset"))
                .doesNotHaveDuplicates()
                .hasSize(input.broken() + late);
    }

    public LocalPipeline pipeline(Path directory, Destination sink) {
        LocalPipeline plain = LocalPipeline.plain(directory, 2);
        return (replaces() ? sink.attach(plain, columns[0]) : sink.attach(plain))
                .edit("""
                source: {schema: 'id long, rev int, at timestamp, amount int'}
                watermark: {column: at, delay: 1m}
                trigger: {maxRecords: 20}
                """)
                .edit(spec);
    }

    private static List<String> lastOfEachKey(List<String> rows) {
        return List.copyOf(rows.stream()
                .collect(Collectors.toMap(row -> row.split(" ")[0], row -> row, (earlier, later) -> later))
                .values());
    }

    private static String windows(String emit) {
        return """
            mode: aggregate
            aggregate: {window: {size: 1m}, groupBy: ['unix_seconds(at) div 60 AS bucket'], metrics: ['count(*) AS n', 'sum(amount) AS total'], emit: %s}
            """.formatted(emit);
    }
}
