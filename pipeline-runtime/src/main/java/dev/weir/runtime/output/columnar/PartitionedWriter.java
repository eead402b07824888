package dev.weir.runtime.output.columnar;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.rows.PartitionFolders;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Writes one task's rows to one staged file for each partition folder. */
public record PartitionedWriter(StagingArea stage, String namePrefix, PartitionFolders folders) {
    /** A complete file. Its first row shows the values of its partition. */
    public record File(VolumeStaging.File staged, InternalRow firstRow, ParquetMetadata footer, long bytes) {}

    /**
     * Writes the rows, and returns what {@code describe} makes of each file.
     *
     * @param rows are sorted by their folder, and move the {@code folders} to each row before they return it
     */
    public <T> List<T> write(Iterator<InternalRow> rows, Function<File, T> describe) throws IOException {
        List<T> files = new ArrayList<>();
        InternalRow row = nextOrNull(rows);
        while (row != null) {
            String folder = folders.path();
            InternalRow firstRow = row.copy();
            VolumeStaging.File staged = stage.reserve(
                    folder + namePrefix + "-" + TaskContext.getPartitionId() + "-" + files.size() + ".parquet");
            try (OutputStream out = stage.create(staged)) {
                var encoder = new ParquetEncoder(folders.fileSchema(), out);
                for (; row != null && folders.path().equals(folder); row = nextOrNull(rows)) {
                    encoder.write(folders.fileColumns(row));
                }
                ParquetMetadata footer = encoder.finish();
                files.add(describe.apply(new File(staged, firstRow, footer, encoder.bytes())));
            }
        }
        return files;
    }

    private static @Nullable InternalRow nextOrNull(Iterator<InternalRow> rows) {
        return rows.hasNext() ? rows.next() : null;
    }
}
