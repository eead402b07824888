package dev.weir.runtime.cli.audit;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.engine.PartialWindows;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.Computation;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.Upsert;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.analysis.Repeatability;
import dev.weir.runtime.spark.row.Datasets;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;

/** The rows that the spec's transform and aggregate give for some records, as one batch. */
final class ExpectedRows {

    private final Computation computation;
    private final Dataset<Row> rows;
    private final Set<String> lookups;

    /**
     * An aggregate gives the windows that the watermark had closed, or all of them if it emits updates. A window within
     * which the epoch began is left out.
     */
    ExpectedRows(Snapshot snapshot, Dataset<Row> records) {
        Commit last = snapshot.last();
        PipelineSpec spec = snapshot.components().spec();
        RowLayout layout = snapshot.route().query().layout();
        lookups = Set.of(layout.lookups().fieldNames());
        // The records enter as a plain scan, so that every expression in the plan is the spec's.
        computation = Computation.forReread(
                spec,
                snapshot.route().schema().keys(),
                layout,
                records.sparkSession(),
                Datasets.internalRows(records).rdd());
        Dataset<Row> all =
                spec.upsert() != null ? computation.rows() : computation.rows().drop(Query.KEY);
        List<Column> columns = Plans.columns(all);
        Dataset<Row> whole = PartialWindows.of(spec, last.clock())
                .map(partial -> all.filter(functions.unix_micros(columns.get(0)).gt(partial.lastStart())))
                .orElse(all);
        rows = spec.aggregate() == null || spec.emitsUpdates()
                ? whole
                : whole.filter(columns.get(1).leq(functions.lit(last.query().appliedWatermark())));
    }

    /** The rows, followed by a {@link ChangelogColumn} if the sink has keys. In upsert mode they are changes. */
    Dataset<Row> rows() {
        return rows;
    }

    /** How many records and windows gave no row. Known once the rows have been read. */
    long failed() {
        return computation.gates().stream()
                .mapToLong(gate -> gate.totals().failed())
                .sum();
    }

    /** The columns that another run over the same records may fill differently. */
    List<String> unrepeatableColumns() {
        return Repeatability.unrepeatableColumns(rows, lookups);
    }

    /** Whether the same records would be kept again. */
    boolean hasRepeatableFilter() {
        return !Repeatability.hasVolatileFilter(rows)
                && !Repeatability.choosesRowsBy(rows, lookups)
                && !unrepeatableColumns().contains(Upsert.DELETES);
    }
}
