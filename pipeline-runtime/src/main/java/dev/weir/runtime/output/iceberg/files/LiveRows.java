package dev.weir.runtime.output.iceberg.files;

import java.io.Closeable;
import java.io.IOException;
import java.util.Iterator;
import java.util.Optional;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.DeleteFilter;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.formats.FormatModelRegistry;
import org.apache.iceberg.formats.ReadBuilder;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.mapping.NameMappingParser;
import org.apache.iceberg.spark.SparkUtil;
import org.apache.iceberg.util.PartitionUtil;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Reads the rows of one data file that no delete file has removed. */
public final class LiveRows extends DeleteFilter<InternalRow> implements Iterator<InternalRow>, Closeable {
    private final FileIO io;
    private final IcebergRow wrapper;
    private final CloseableIterable<InternalRow> source;
    private final Iterator<InternalRow> rows;
    private final @Nullable TaskContext task = TaskContext.get();

    LiveRows(TableFiles table, FileScanTask file, Schema wanted, Expression rowGroups) {
        super(file.file().location(), file.deletes(), table.schema(), wanted);
        io = table.io();
        wrapper = new IcebergRow(requiredSchema().asStruct());
        ReadBuilder<InternalRow, Object> reader = FormatModelRegistry.<InternalRow, Object>readBuilder(
                        file.file().format(), InternalRow.class, io.newInputFile(file.file()))
                .project(requiredSchema())
                .idToConstant(PartitionUtil.constantsMap(file, SparkUtil::internalToSpark))
                .filter(rowGroups)
                .reuseContainers();
        Optional.ofNullable(table.properties().get(TableProperties.DEFAULT_NAME_MAPPING))
                .map(NameMappingParser::fromJson)
                .ifPresent(reader::withNameMapping);
        source = filter(reader.build());
        rows = source.iterator();
    }

    @Override
    protected StructLike asStructLike(InternalRow row) {
        return wrapper.wrap(row);
    }

    @Override
    protected InputFile getInputFile(String location) {
        return io.newInputFile(location);
    }

    @Override
    protected InputFile loadInputFile(DeleteFile file) {
        return io.newInputFile(file);
    }

    @Override
    public boolean hasNext() {
        if (task != null) {
            task.killTaskIfInterrupted();
        }
        return rows.hasNext();
    }

    @Override
    public InternalRow next() {
        return rows.next();
    }

    @Override
    public void close() throws IOException {
        source.close();
    }
}
