package dev.weir.runtime.output.delta;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.columnar.PartitionedWriter;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.PartitionFolders;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.RowGate;
import dev.weir.runtime.spark.row.ValueCast;
import dev.weir.runtime.spark.task.RowSorter;
import dev.weir.runtime.spark.task.RowStreams;
import java.io.IOException;
import java.io.Serializable;
import java.time.ZoneOffset;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.apache.spark.TaskContext;
import org.apache.spark.paths.SparkPath;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Option;
import scala.collection.immutable.Map;
import scala.collection.immutable.Map$;

/**
 * Writes one task's rows as staged data files of a table.
 *
 * @param stored the schema of the rows after the checks
 * @param statistics the schema of the table's file statistics
 */
record AppendTask(
        StagingArea stage,
        String namePrefix,
        RowCheck.Factory checks,
        StructType stored,
        List<String> partitionBy,
        StructType statistics)
        implements BatchRows.TaskWriter<List<AppendTask.Written>> {
    record Written(VolumeStaging.File staged, AddFile action) implements Serializable {}

    @Override
    public List<Written> write(RowGate gate) throws IOException {
        var folders =
                new PartitionFolders(OutputColumns.visible(stored), partitionBy, Conversion.NONE, Integer.MAX_VALUE);
        Iterator<InternalRow> sorted = RowSorter.sorted(
                gate.rowsPassing(checks.create()),
                stored,
                partitionBy.stream()
                        .map(name -> RowSorter.by(stored, stored.fieldIndex(name), true, true))
                        .toList());
        Iterator<InternalRow> rows = RowStreams.map(sorted, row -> {
            try {
                return folders.moveTo(row);
            } catch (CoercionException e) {
                throw new IllegalStateException("the checks let a row pass that has no folder", e);
            }
        });
        return new PartitionedWriter(stage, namePrefix + "-" + TaskContext.get().taskAttemptId(), folders)
                .write(rows, file -> new Written(file.staged(), actionFor(file)));
    }

    private AddFile actionFor(PartitionedWriter.File file) {
        Map<String, String> partition = Map$.MODULE$.empty();
        for (String name : partitionBy) {
            DataType type = stored.apply(name).dataType();
            int column = stored.fieldIndex(name);
            Object value =
                    file.firstRow().isNullAt(column) ? null : file.firstRow().get(column, type);
            Object text = ValueCast.lenient(type, DataTypes.StringType, ZoneOffset.UTC)
                    .apply(value);
            partition = partition.updated(name, Objects.toString(text, null));
        }
        return new AddFile(
                SparkPath.fromPathString(file.staged().target()).urlEncoded(),
                partition,
                file.bytes(),
                System.currentTimeMillis(),
                true,
                new FooterStatistics(file.footer()).json(statistics),
                null,
                null,
                Option.empty(),
                Option.empty(),
                Option.empty());
    }
}
