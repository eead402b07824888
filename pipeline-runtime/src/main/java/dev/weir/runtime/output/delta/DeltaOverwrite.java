package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.spark.Trees;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.commands.DeleteCommand;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** Removes the rows of a range, or all rows, in the commit that adds their replacements. */
record DeltaOverwrite(TableLog log, @Nullable TimeRange range) {

    /** Delta's own delete finds the range's files, and writes their other rows again. */
    void commit(DirectAppend added, PendingCommit commit) {
        added.commit(log.spark(), commit, SaveMode.Overwrite, transaction -> {
            if (range == null) {
                return Trees.list(transaction.filterFiles()).stream()
                        .map(AddFile::remove)
                        .toList();
            }
            Snapshot table = commit.base();
            Dataset<Row> rows =
                    log.spark().read().format("delta").load(log.directory().location());
            var filter = (Filter)
                    Trees.planOf(rows.filter(range.conditionOn(table.metadata().schema())));
            return Trees.list(new DeleteCommand(
                            table.deltaLog(), Option.empty(), filter.child(), Option.apply(filter.condition()))
                    .performDelete(log.spark(), table.deltaLog(), transaction)
                    ._1());
        });
    }

    /** The options with which Delta's own writer does the same. */
    Map<String, String> options(Snapshot table) {
        return range == null || table.version() < 0
                ? Map.of()
                : Map.of(
                        "replaceWhere",
                        range.conditionOn(table.metadata().schema()).expr().sql());
    }
}
