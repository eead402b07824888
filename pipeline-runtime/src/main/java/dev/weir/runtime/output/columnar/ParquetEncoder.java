package dev.weir.runtime.output.columnar;

import com.google.common.io.CountingOutputStream;
import dev.weir.runtime.spark.files.DataFiles;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.hadoop.ColumnChunkPageWriteStore;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.io.DelegatingPositionOutputStream;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.PositionOutputStream;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Encodes rows as one Parquet file. */
public final class ParquetEncoder {
    /** A task holds a whole row group in memory. */
    private static final long ROW_GROUP_BYTES = 32 << 20;

    private final StructType stored;
    private final MessageType layout;
    private final ColumnPages[] columns;
    private final RowShredder shredder;
    private final SnappyPages compressor = new SnappyPages();
    private final CountingOutputStream out;
    private final ParquetFileWriter file;
    private @Nullable ColumnChunkPageWriteStore group;
    private long rowsInGroup;

    public ParquetEncoder(StructType schema, OutputStream stream) throws IOException {
        stored = schema.asNullable();
        layout = DataFiles.parquetSchema(stored);
        columns = layout.getColumns().stream().map(ColumnPages::new).toArray(ColumnPages[]::new);
        shredder = new RowShredder(stored, columns);
        out = new CountingOutputStream(stream);
        file = new ParquetFileWriter(
                new OpenFile(out),
                layout,
                ParquetFileWriter.Mode.CREATE,
                ROW_GROUP_BYTES,
                0,
                ParquetProperties.DEFAULT_COLUMN_INDEX_TRUNCATE_LENGTH,
                ParquetProperties.DEFAULT_STATISTICS_TRUNCATE_LENGTH,
                true);
        file.start();
    }

    /** Fields of the row beyond those of the schema are ignored. */
    public void write(InternalRow row) throws IOException {
        if (group == null) {
            group = new ColumnChunkPageWriteStore(
                    compressor,
                    layout,
                    HeapByteBufferAllocator.getInstance(),
                    ParquetProperties.DEFAULT_COLUMN_INDEX_TRUNCATE_LENGTH,
                    true);
            for (ColumnPages column : columns) {
                column.beginRowGroup(group);
            }
        }
        shredder.write(row);
        rowsInGroup++;
        long bytes = 0;
        for (ColumnPages column : columns) {
            bytes += column.endRow();
        }
        if (bytes >= ROW_GROUP_BYTES) {
            endRowGroup();
        }
    }

    /** Writes the footer, and closes the stream. */
    public ParquetMetadata finish() throws IOException {
        endRowGroup();
        file.end(DataFiles.parquetFooterMetadata(stored));
        return file.getFooter();
    }

    public long bytes() {
        return out.getCount();
    }

    private void endRowGroup() throws IOException {
        if (group != null) {

            for (ColumnPages column : columns) {
                column.endRowGroup();
            }
            file.startBlock(rowsInGroup);
            group.flushToFileWriter(file);
            file.endBlock();
            group = null;
            rowsInGroup = 0;
        }
    }

    private record OpenFile(CountingOutputStream out) implements OutputFile {
        @Override
        public PositionOutputStream create(long blockSizeHint) {
            return new DelegatingPositionOutputStream(out) {
                @Override
                public long getPos() {
                    return out.getCount();
                }
            };
        }

        @Override
        public PositionOutputStream createOrOverwrite(long blockSizeHint) {
            return create(blockSizeHint);
        }

        @Override
        public boolean supportsBlockSize() {
            return false;
        }

        @Override
        public long defaultBlockSize() {
            return 0;
        }
    }
}
