package dev.weir.runtime.sink.parquet;

import dev.weir.runtime.deadletter.DeadLetterWriter;
import dev.weir.runtime.sink.Folders;
import dev.weir.runtime.sink.RowJson;
import dev.weir.runtime.sink.Sink;
import dev.weir.runtime.sink.Tally;
import dev.weir.runtime.storage.Stage;
import dev.weir.runtime.storage.Staging;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** Writes one task's rows, which come sorted by their folder, to one staged file for each folder. */
record ParquetTask(
        Stage stage,
        String batchName,
        StructType schema,
        List<String> partitionBy,
        String timeZone,
        int longestFolders,
        DeadLetterWriter.Factory deadLetters)
        implements Serializable {

    record Result(List<Staging.File> files, Sink.Receipt receipt) implements Serializable {}

    Result write(Iterator<InternalRow> rows) throws IOException {
        int task = TaskContext.getPartitionId();
        var folders = new Folders(schema, partitionBy, timeZone, longestFolders);
        // Made for the first row that is refused, which most tasks never meet.
        RowJson json = null;
        List<Staging.File> files = new ArrayList<>();
        try (var output = new ParquetFiles(folders.fileSchema());
                var tally = new Tally(deadLetters.open("out" + task))) {
            while (rows.hasNext()) {
                InternalRow row = rows.next();
                if (folders.moveTo(row) && folders.fits()) {
                    Staging.File file = stage.reserve(
                            folders.path() + "part-" + batchName + "-" + task + "-" + files.size() + ".parquet");
                    files.add(file);
                    output.switchTo(stage.create(file));
                }
                if (folders.fits()) {
                    output.write(folders.fileColumns(row));
                    tally.written(1);
                } else {
                    json = json == null ? new RowJson(schema, timeZone) : json;
                    tally.refused(json.render(row), Folders.TOO_LONG);
                }
            }
            return new Result(files, tally.receipt());
        }
    }
}
