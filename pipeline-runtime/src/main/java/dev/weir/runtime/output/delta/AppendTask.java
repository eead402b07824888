package dev.weir.runtime.output.delta;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.columnar.FolderFiles;
import dev.weir.runtime.output.columnar.ParquetFiles;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.PartitionFolders;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.RowGate;
import dev.weir.runtime.spark.task.RowSorter;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.paths.SparkPath;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Option;
import scala.collection.immutable.Map;
import scala.collection.immutable.Map$;

/**
 * Writes one task's rows as staged files of a table.
 *
 * @param stored the schema of the rows that the checks give
 * @param statistics the schema of what the log is to say of each file
 */
record AppendTask(
        StagingArea stage,
        String namePrefix,

        RowCheck.Factory checks,
        StructType stored,
        List<String> partitionBy,
        StructType statistics)
        implements BatchRows.TaskWriter<AppendTask.Result> {

    record Result(List<VolumeStaging.File> files, List<AddFile> actions) implements Serializable {}

    @Override
    public Result write(RowGate gate) throws IOException {
        var folders =
                new PartitionFolders(OutputColumns.visible(stored), partitionBy, Conversion.NONE, Integer.MAX_VALUE);
        List<Map<String, String>> partitions = new ArrayList<>();
        List<VolumeStaging.File> files = new ArrayList<>();
        List<AddFile> actions = new ArrayList<>();
        try (var output = new FolderFiles(
                stage, namePrefix + "-" + TaskContext.get().taskAttemptId(), folders, (file, content) -> {
                    actions.add(action(file, partitions.get(files.size()), content));
                    files.add(file);
                })) {
            Iterator<InternalRow> rows = RowSorter.sorted(
                    gate.rowsPassing(checks.create()),
                    stored,
                    partitionBy.stream()
                            .map(name -> RowSorter.by(stored, stored.fieldIndex(name), true, true))
                            .toList());
            while (rows.hasNext()) {
                InternalRow row = folders.moveTo(rows.next());
                if (output.write(row)) {
                    partitions.add(partitionOf(row));
                }
            }
            output.finish();
            return new Result(files, actions);
        } catch (Misfit e) {
            throw new IllegalStateException("the checks let a row pass that has no folder", e);
        }
    }

    private Map<String, String> partitionOf(InternalRow row) {
        Map<String, String> values = Map$.MODULE$.empty();
        for (String name : partitionBy) {
            var column = new BoundReference(
                    stored.fieldIndex(name), stored.apply(name).dataType(), true);
            Object text = new Cast(column, DataTypes.StringType, Option.apply("UTC"), EvalMode.LEGACY()).eval(row);
            values = values.updated(name, text == null ? null : text.toString());
        }
        return values;
    }

    private AddFile action(VolumeStaging.File file, Map<String, String> partition, ParquetFiles.Finished content) {
        return new AddFile(
                SparkPath.fromPathString(file.target()).urlEncoded(),
                partition,
                content.bytes(),
                System.currentTimeMillis(),
                true,
                new FooterStatistics(content.footer()).json(statistics),
                null,
                null,
                Option.empty(),
                Option.empty(),
                Option.empty());
    }
}
