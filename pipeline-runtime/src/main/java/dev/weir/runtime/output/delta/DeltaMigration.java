package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.migrate.MigrationPlan;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import scala.Option;

/** Alters a table in one commit that rewrites every file. Column mapping would avoid the rewrite, but not every reader supports it. */
record DeltaMigration(TableLog log, List<String> keys, MigrationPlan plan) {
    private static final List<DataType> SMALL_INTEGERS =
            List.of(DataTypes.ByteType, DataTypes.ShortType, DataTypes.IntegerType);

    /** Whether an append widens the column without a rewrite, as Delta's schema merging does from byte to short to int. */
    static boolean growsInPlace(DataType stored, DataType output, List<String> keys) {
        return keys.isEmpty()
                && SMALL_INTEGERS.contains(stored)
                && SMALL_INTEGERS.indexOf(output) > SMALL_INTEGERS.indexOf(stored);
    }

    static MigrationPlan planOf(Migration migration, Snapshot table, List<String> keys) {
        return MigrationPlan.of(
                migration,
                table.metadata().schema(),
                new MigrationPlan.Format(type -> type, (stored, output) -> growsInPlace(stored, output, keys)));
    }

    void commit(PendingCommit commit) {
        Snapshot table = commit.base();
        OptimisticTransaction transaction = TableLog.startTransaction(table);
        boolean rewrites = !plan.before().asNullable().sameType(plan.after().asNullable())
                || !plan.sources().stream().allMatch(MigrationPlan.Source::inPlace);
        List<Action> actions = new ArrayList<>();
        if (rewrites) {
            Trees.list(transaction.filterFiles()).forEach(file -> actions.add(file.remove()));
        }
        transaction.updateMetadata(altered(table.metadata()), false);
        if (rewrites) {
            actions.addAll(Trees.list(transaction.writeFiles(rowsOf(table))));
        }
        commit.commit(transaction, actions, commit.writeOperation(SaveMode.Overwrite, Option.empty()));
    }

    private Metadata altered(Metadata table) {
        List<String> partitions = Trees.list(table.partitionColumns()).stream()
                .map(name -> IntStream.range(0, plan.after().size())
                        .filter(index -> plan.sources()
                                        .get(index)
                                        .places()
                                        .indexOf(plan.before().fieldIndex(name))
                                == 0)
                        .mapToObj(index -> plan.after().fields()[index].name())
                        .findFirst()
                        .orElse(name))
                .toList();
        return table.copy(
                table.id(),
                table.name(),
                table.description(),
                table.format(),
                plan.after().json(),
                Trees.seq(partitions),
                table.configuration(),
                table.createdTime());
    }

    private Dataset<Row> rowsOf(Snapshot table) {
        // The tasks cannot capture this record, which is not serializable.
        MigrationPlan reshaping = plan;
        JavaRDD<InternalRow> rows = Tasks.map(
                Datasets.internalRows(log.rowsAt(table.version())), each -> RowStreams.map(each, reshaping::apply));
        return DeltaWriter.sortedByKeys(
                Datasets.of(log.spark(), rows, plan.after().asNullable()), keys);
    }
}
