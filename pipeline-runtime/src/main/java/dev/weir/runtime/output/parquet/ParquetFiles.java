package dev.weir.runtime.output.parquet;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.spark.files.DataFiles;
import dev.weir.runtime.spark.row.ValueCast;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.HadoopReadOptions;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Finds the data files of a directory that a rebuild replaces.
 *
 * @param folderZone the zone of the times in folders' names that have no offset
 * @param range null for all files. Its column is one of the partition columns.
 */
record ParquetFiles(
        SparkSession spark,
        SinkDirectory directory,
        ZoneId folderZone,
        @Nullable TimeRange range) {

    /** The files' names within the directory. */
    List<String> names() throws IOException {
        List<String> names = new ArrayList<>();
        list("", false, names);
        return names;
    }

    long rows() throws IOException {
        directory.sparkSettings().forEach(spark.conf()::set);
        Configuration hadoop = DataFiles.hadoopSettings(spark);
        long rows = 0;
        for (String name : names()) {
            var file = new Path(StringUtils.stripEnd(directory.location(), "/") + "/" + name);
            try (ParquetFileReader reader = ParquetFileReader.open(
                    HadoopInputFile.fromPath(file, hadoop),
                    HadoopReadOptions.builder(hadoop).build())) {
                rows += reader.getRecordCount();
            }
        }
        return rows;
    }

    /** {@code hasColumn} says whether the folder's path has the range's column. */
    private void list(String folder, boolean hasColumn, List<String> names) throws IOException {
        for (String name : directory.list(folder)) {
            if (name.contains("=")) {
                boolean isOfTheRange = range != null
                        && DataFiles.partitionColumn(name)
                                .equalsIgnoreCase(range.column().name());
                if (!isOfTheRange || contains(requireNonNull(range), DataFiles.partitionValue(name))) {
                    list(folder + name + "/", hasColumn || isOfTheRange, names);
                }
            } else if (name.endsWith(".parquet") && !name.startsWith(".") && !name.startsWith("_")) {
                if (range != null && !hasColumn) {
                    throw range.notInTheTable();
                }
                names.add(folder + name);
            }
        }
    }

    private boolean contains(TimeRange wanted, String value) {
        return wanted.contains(
                ValueCast.orNull(DataTypes.StringType, wanted.column().dataType(), folderZone)
                        .apply(UTF8String.fromString(value)));
    }
}
