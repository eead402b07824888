package dev.weir.runtime.output.parquet;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.columnar.FolderFiles;
import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.sink.PartitionFolders;
import dev.weir.runtime.output.sink.ReceiptBuilder;
import dev.weir.runtime.output.sink.RowGate;
import dev.weir.runtime.output.sink.Sink;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** Checks and stages one task's rows, which come sorted by their folder. */
record ParquetTask(
        StagingArea stage,
        String batchName,
        StructType schema,
        List<String> partitionBy,
        String timeZone,
        Conversion folderTimes,
        int longestFolders,
        DeadLetterWriter.Factory deadLetters)
        implements Serializable {

    record Result(List<VolumeStaging.File> files, Sink.Receipt receipt) implements Serializable {}

    Result write(Iterator<InternalRow> rows) throws IOException {
        var folders = new PartitionFolders(schema, partitionBy, folderTimes, longestFolders);
        List<VolumeStaging.File> files = new ArrayList<>();
        try (var output = new FolderFiles(stage, "part-" + batchName, folders, (file, content) -> files.add(file));
                var receipt = new ReceiptBuilder(deadLetters.open("out" + TaskContext.getPartitionId()))) {
            var gate = new RowGate(schema, timeZone, folders::moveTo, receipt);
            while (rows.hasNext()) {
                InternalRow row = gate.pass(rows.next());
                if (row != null) {
                    output.write(row);
                }
            }
            output.finish();
            return new Result(files, receipt.build());
        }
    }
}
