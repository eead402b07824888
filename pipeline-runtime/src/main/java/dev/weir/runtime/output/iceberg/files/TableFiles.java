package dev.weir.runtime.output.iceberg.files;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Lists;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.OrphanLog;
import java.io.IOException;
import java.io.Serializable;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetricsConfig;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.TableScan;
import org.apache.iceberg.TableUtil;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.expressions.ResidualEvaluator;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.LocationProvider;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.util.PropertyUtil;
import org.apache.spark.sql.types.StructType;

/** All that a task needs to read and write the files of one version of a table. */
public record TableFiles(
        FileIO io,
        LocationProvider locations,
        Schema schema,
        PartitionSpec spec,
        Map<String, String> properties,
        MetricsConfig metrics,
        int formatVersion,
        OrphanLog journal)
        implements Serializable {
    public static final Comparator<FileScanTask> OLDEST_FIRST =
            Comparator.comparing(task -> requireNonNullElse(task.file().dataSequenceNumber(), 0L));

    public static TableFiles of(Table table, FileIO io, OrphanLog journal) {
        Map<String, String> properties = new HashMap<>(table.properties());
        properties.keySet().removeIf(name -> name.startsWith("weir."));
        for (String name : List.of(
                TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES, TableProperties.DELETE_PARQUET_ROW_GROUP_SIZE_BYTES)) {
            properties.put(
                    name,
                    Long.toString(Math.min(
                            Compaction.ROW_GROUP_BYTES,
                            PropertyUtil.propertyAsLong(properties, name, Long.MAX_VALUE))));
        }
        // By default the writer checks its size only every 100 rows or more, however large the rows are.
        properties.put(TableProperties.PARQUET_ROW_GROUP_CHECK_MIN_RECORD_COUNT, "1");
        properties.put(
                TableProperties.PARQUET_ROW_GROUP_CHECK_MAX_RECORD_COUNT,
                Integer.toString(Compaction.ROWS_BETWEEN_SIZE_CHECKS));
        return new TableFiles(
                io,
                table.locationProvider(),
                table.schema(),
                table.spec(),
                properties,
                MetricsConfig.forTable(table),
                TableUtil.formatVersion(table),
                journal);
    }

    public static List<FileScanTask> plan(TableScan scan) throws IOException {
        try (CloseableIterable<FileScanTask> files = scan.planFiles()) {
            return Lists.newArrayList(files);
        }
    }

    public static StructType sparkType(Schema schema) {
        return SparkSchemaUtil.convert(schema).asNullable();
    }

    public long targetBytes() {
        return PropertyUtil.propertyAsLong(
                properties,
                TableProperties.WRITE_TARGET_FILE_SIZE_BYTES,
                TableProperties.WRITE_TARGET_FILE_SIZE_BYTES_DEFAULT);
    }

    /** Reads a file's live rows. Each begins with the wanted columns, and is valid only until the next is read. */
    public LiveRows read(FileScanTask file, Schema wanted) {
        return new LiveRows(this, file, wanted, Expressions.alwaysTrue());
    }

    /** Like {@link #read}, but skips the row groups that the filter rules out. */
    public LiveRows search(FileScanTask file, Schema wanted, Expression filter) {
        return new LiveRows(
                this,
                file,
                wanted,
                ResidualEvaluator.of(file.spec(), filter, true).residualFor(file.partition()));
    }

    public NewFiles writer() {
        return new NewFiles(this);
    }
}
