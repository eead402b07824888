package dev.weir.runtime.output.delta;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.migrate.Reshaping;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import scala.Option;

/** Alters a table in one commit, which writes every file anew. Column mapping would spare that, and shut out readers that lack it. */
record DeltaMigration(TableLog log, List<String> keys, Reshaping plan) {
    private static final List<DataType> SMALL_INTEGERS =
            List.of(DataTypes.ByteType, DataTypes.ShortType, DataTypes.IntegerType);

    /** An append widens a column among the small integers, as Delta does when it merges schemas. */
    static boolean growsInPlace(DataType stored, DataType output, List<String> keys) {
        return keys.isEmpty()
                && SMALL_INTEGERS.contains(stored)
                && SMALL_INTEGERS.indexOf(output) > SMALL_INTEGERS.indexOf(stored);
    }

    static Reshaping planOf(Migration migration, Snapshot table, List<String> keys) {
        return Reshaping.of(
                migration,
                table.metadata().schema(),
                new Reshaping.Format(type -> type, (stored, output) -> growsInPlace(stored, output, keys)));
    }

    void commit(Snapshot table, Stamp stamp, Map<String, String> naming) {
        Map<String, String> settings = new HashMap<>(naming);
        settings.putAll(stamp.settings());
        settings.put(DeltaWriter.ZONE, "UTC");
        if (!keys.isEmpty()) {
            settings.put(DeltaWriter.MAX_ROWS, Integer.toString(DeltaWriter.ROWS_OF_A_KEYED_FILE));
        }
        requireNonNull(DeltaWriter.with(log.spark(), settings, () -> {
            OptimisticTransaction transaction = table.deltaLog().startTransaction(Option.empty(), Option.apply(table));
            boolean rewrites = !plan.before().asNullable().sameType(plan.after().asNullable())
                    || !plan.sources().stream().allMatch(Reshaping.Source::inPlace);
            List<Action> actions = new ArrayList<>();
            if (rewrites) {
                Trees.list(transaction.filterFiles()).forEach(file -> actions.add(file.remove()));
            }
            transaction.updateMetadata(altered(table.metadata()), false);
            if (rewrites) {
                actions.addAll(Trees.list(transaction.writeFiles(rowsOf(table))));
            }
            stamp.commit(
                    transaction,
                    actions,
                    new DeltaOperations.Write(
                            SaveMode.Overwrite, Option.empty(), Option.empty(), Option.apply(stamp.userMetadata())));
            return actions;
        }));
    }

    private Metadata altered(Metadata table) {
        List<String> partitions = Trees.list(table.partitionColumns()).stream()
                .map(name -> IntStream.range(0, plan.after().size())
                        .filter(place -> plan.sources()
                                        .get(place)
                                        .places()
                                        .indexOf(plan.before().fieldIndex(name))
                                == 0)
                        .mapToObj(place -> plan.after().fields()[place].name())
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

    /** Files in the order of their keys keep apart the rows that later batches will not touch. */
    private Dataset<Row> rowsOf(Snapshot table) {
        Reshaping rows = plan;
        Dataset<Row> stored = log.rowsAt(table.version());
        Dataset<Row> altered = log.spark()
                .internalCreateDataFrame(
                        Tasks.map(
                                        stored.queryExecution().toRdd().toJavaRDD(),
                                        each -> RowStreams.map(each, rows::apply))
                                .rdd(),
                        plan.after().asNullable(),
                        false);
        List<StructField> order = keys.stream()
                .flatMap(key -> NestedFits.namesake(plan.after(), key).stream())
                .toList();
        return order.isEmpty() ? altered : altered.sortWithinPartitions(OutputColumns.columns(order));
    }
}
