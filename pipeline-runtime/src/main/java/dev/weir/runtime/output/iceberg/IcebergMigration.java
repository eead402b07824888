package dev.weir.runtime.output.iceberg;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.WrittenFiles;
import dev.weir.runtime.output.migrate.MigrationPlan;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SnapshotUpdate;
import org.apache.iceberg.Table;
import org.apache.iceberg.Transaction;
import org.apache.iceberg.UpdateSchema;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructField;

/**
 * Alters a table in one transaction. A rename changes only the schema. A column that is filled, or converted to a type that Iceberg cannot
 * promote it to, is replaced by a new column, and every data file is rewritten.
 */
record IcebergMigration(SparkSession spark, FencedOperations operations, IcebergTable committer, String name) {
    private static final MigrationPlan.Format ICEBERG = new MigrationPlan.Format(
            type -> SparkSchemaUtil.convert(SparkSchemaUtil.convert(type)).asNullable(), IcebergMigration::promotes);

    /** Whether Iceberg can widen a column from one type to the other, with no rewrite. */
    static boolean promotes(DataType stored, DataType output) {
        return stored instanceof NumericType
                && output instanceof NumericType
                && TypeUtil.isPromotionAllowed(
                        SparkSchemaUtil.convert(stored),
                        SparkSchemaUtil.convert(output).asPrimitiveType());
    }

    /** Does what {@link Migratable#migrate} describes. */
    List<String> run(Migration migration, CommitAttempt attempt) throws IOException {
        Table table = operations.table();
        MigrationPlan plan = MigrationPlan.of(migration, SparkSchemaUtil.convert(table.schema()), ICEBERG);
        if (plan.sentences().isEmpty()) {
            return List.of();
        }
        TableFiles old = operations.files();
        List<FileScanTask> files = plan.changesValues() ? TableFiles.plan(table.newScan()) : List.of();
        Transaction transaction = table.newTransaction();
        alterSchema(transaction, plan);
        TableFiles next = TableFiles.of(transaction.table(), operations.plainIo(), operations.journal());
        WrittenFiles written =
                WrittenFiles.concat(Tasks.distribute(spark, files, each -> rewrite(old, next, plan, each)));
        SnapshotUpdate<?> update = files.isEmpty()
                ? transaction.newAppend()
                : IcebergOverwrite.replacing(
                        transaction
                                .newOverwrite()
                                .validateFromSnapshot(table.currentSnapshot().snapshotId()),
                        Expressions.alwaysTrue(),
                        files,
                        written);
        committer.commit(
                update,
                () -> {
                    update.commit();
                    transaction.commitTransaction();
                },
                written,
                attempt);
        return plan.sentences();
    }

    private void alterSchema(Transaction transaction, MigrationPlan plan) {
        Schema schema = transaction.table().schema();
        Map<Integer, StructField> kept = new HashMap<>();
        StructField[] after = plan.after().fields();
        for (int index = 0; index < after.length; index++) {
            MigrationPlan.Source source = plan.sources().get(index);
            if (source.inPlace() || keepsItsType(source, plan)) {
                kept.put(source.places().get(0), after[index]);
            }
        }
        UpdateSchema first = transaction.updateSchema();
        for (int index = 0; index < schema.columns().size(); index++) {
            Types.NestedField column = schema.columns().get(index);
            StructField next = kept.get(index);
            if (next == null) {
                requireDroppable(column, transaction.table());
                first.deleteColumn(column.name());
            } else if (next.nullable() && column.isRequired()) {
                first.makeColumnOptional(column.name());
            }
            if (next != null && !next.name().equals(column.name())) {
                first.renameColumn(column.name(), next.name());
            }
        }
        first.commit();
        UpdateSchema second = transaction.updateSchema();
        for (int index = 0; index < after.length; index++) {
            if (!kept.containsValue(after[index])) {
                second.addColumn(null, after[index].name(), SparkSchemaUtil.convert(after[index].dataType()));
                if (index == 0) {
                    second.moveFirst(after[index].name());
                } else if (index < after.length - 1) {
                    second.moveAfter(after[index].name(), after[index - 1].name());
                }
            }
        }
        second.commit();
    }

    private static boolean keepsItsType(MigrationPlan.Source source, MigrationPlan plan) {
        return !source.places().isEmpty()
                && plan.before()
                        .fields()[source.places().get(0)]
                        .dataType()
                        .equals(source.field().dataType());
    }

    private void requireDroppable(Types.NestedField column, Table table) {
        if (table.specs().values().stream()
                        .anyMatch(spec ->
                                !spec.getFieldsBySourceId(column.fieldId()).isEmpty())
                || table.sortOrder().fields().stream().anyMatch(field -> field.sourceId() == column.fieldId())
                || table.schema().identifierFieldIds().contains(column.fieldId())) {
            throw new Failure(
                    Reason.SCHEMA_CHANGED,
                    "The column " + column.name() + " needs a type that Iceberg cannot give it, as the " + name
                            + " is partitioned, sorted or identified by it. Cast it to its old type in spec.transform, or raise spec.checkpoint.epoch and fill a new table.");
        }
    }

    private static WrittenFiles rewrite(
            TableFiles old, TableFiles next, MigrationPlan plan, Iterator<FileScanTask> files) throws IOException {
        NewFiles out = next.writer();
        out.write(RowStreams.map(RowStreams.concat(files, file -> old.read(file, old.schema())), plan::apply));
        return out.written();
    }
}
