package dev.weir.runtime.output.columnar;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Map;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.hadoop.ColumnChunkPageWriteStore;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.PositionOutputStream;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.datasources.parquet.ParquetReadSupport;
import org.apache.spark.sql.execution.datasources.parquet.SparkToParquetSchemaConverter;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Encodes rows into one file after another. */
public final class ParquetFiles implements Closeable {
    /** A task holds a whole row group in memory. */
    private static final long ROW_GROUP_BYTES = 32 << 20;

    private final MessageType layout;
    private final Map<String, String> forSpark;
    private final ColumnPages[] columns;
    private final RowShredder shredder;
    private final SnappyPages compressor = new SnappyPages();
    private @Nullable CountingOutput out;
    private @Nullable ParquetFileWriter file;
    private @Nullable ColumnChunkPageWriteStore group;
    private long rowsOfGroup;

    /** A whole file. */
    public record Finished(ParquetMetadata footer, long bytes) {}

    public ParquetFiles(StructType schema) {
        StructType stored = schema.asNullable();
        layout = new SparkToParquetSchemaConverter(
                        false, SQLConf.ParquetOutputTimestampType$.MODULE$.TIMESTAMP_MICROS(), false)
                .convert(stored);
        // The version tells Spark that early dates are in today's calendar.
        forSpark = Map.of(
                "org.apache.spark.version",
                org.apache.spark.package$.MODULE$.SPARK_VERSION_SHORT(),
                ParquetReadSupport.SPARK_METADATA_KEY(),
                stored.json());
        columns = layout.getColumns().stream().map(ColumnPages::new).toArray(ColumnPages[]::new);
        shredder = new RowShredder(stored, columns);
    }

    /** The last file must be finished. */
    public void begin(OutputStream stream) throws IOException {
        out = new CountingOutput(stream);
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

    /** Leaves out any fields that the row has beyond the schema's. */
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
        rowsOfGroup++;
        long bytes = 0;
        for (ColumnPages column : columns) {
            bytes += column.endRow();
        }
        if (bytes >= ROW_GROUP_BYTES) {
            endRowGroup();
        }
    }

    /** Closes the stream. */
    public Finished finish() throws IOException {
        ParquetFileWriter open = requireNonNull(file);
        endRowGroup();
        open.end(forSpark);
        var finished = new Finished(open.getFooter(), requireNonNull(out).getPos());
        out = null;
        return finished;
    }

    private void endRowGroup() throws IOException {
        if (group != null) {
            ParquetFileWriter open = requireNonNull(file);
            for (ColumnPages column : columns) {
                column.endRowGroup();
            }
            open.startBlock(rowsOfGroup);
            group.flushToFileWriter(open);
            open.endBlock();
            group = null;
            rowsOfGroup = 0;
        }
    }

    /** Gives up a file that is not finished. */
    @Override
    public void close() throws IOException {
        if (out != null) {
            out.close();
        }
    }

    private record OpenFile(PositionOutputStream out) implements OutputFile {
        @Override
        public PositionOutputStream create(long blockSizeHint) throws IOException {
            return out;
        }

        @Override
        public PositionOutputStream createOrOverwrite(long blockSizeHint) throws IOException {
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

    private static final class CountingOutput extends PositionOutputStream {
        private final OutputStream out;
        private long position;

        CountingOutput(OutputStream out) {
            this.out = out;
        }

        @Override
        public long getPos() {
            return position;
        }

        @Override
        public void write(int value) throws IOException {
            out.write(value);
            position++;
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            out.write(bytes, offset, length);
            position += length;
        }

        @Override
        public void close() throws IOException {
            out.close();
        }
    }
}
