package dev.weir.runtime.output.iceberg.files;

import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.Journal;
import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetricsConfig;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.TableUtil;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.expressions.ResidualEvaluator;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.LocationProvider;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.util.PropertyUtil;
import org.apache.spark.sql.types.StructType;

/** All that a task needs to read and write the files of one version of a table. */
public record TableFiles(
        FileIO store,
        LocationProvider locations,
        Schema schema,
        PartitionSpec spec,
        Map<String, String> properties,
        MetricsConfig metrics,
        int formatVersion,
        Journal journal)
        implements Serializable {
    public static TableFiles of(Table table, FileIO store, Journal journal) {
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
        // By default the writer takes 100 rows or more between two looks at its size, whatever their size.
        properties.put(TableProperties.PARQUET_ROW_GROUP_CHECK_MIN_RECORD_COUNT, "1");
        properties.put(
                TableProperties.PARQUET_ROW_GROUP_CHECK_MAX_RECORD_COUNT,
                Integer.toString(Compaction.ROWS_BETWEEN_SIZE_CHECKS));
        return new TableFiles(
                store,
                table.locationProvider(),
                table.schema(),
                table.spec(),
                properties,
                MetricsConfig.forTable(table),
                TableUtil.formatVersion(table),
                journal);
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

    /** The rows of a file that are not deleted. They begin with the wanted columns, and each is valid until the next is asked for. */
    public LiveRows read(FileScanTask file, Schema wanted) {
        return new LiveRows(this, file, wanted, Expressions.alwaysTrue());
    }

    /** As {@link #read}, less the row groups that the filter rules out. */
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
