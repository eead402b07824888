package dev.weir.runtime.spark.files;

import java.util.Map;
import org.apache.commons.lang3.StringUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.catalog.ExternalCatalogUtils;
import org.apache.spark.sql.execution.datasources.parquet.ParquetReadSupport;
import org.apache.spark.sql.execution.datasources.parquet.SparkToParquetSchemaConverter;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;

/** How Spark lays out data files, for code that writes them itself. */
public final class DataFiles {
    /** Stands for null in the name of a partition's folder. */
    public static final String NULL_PARTITION = ExternalCatalogUtils.DEFAULT_PARTITION_NAME();

    private DataFiles() {}

    /** Such as {@code city=Lyon}, with Hive's escapes. An empty value gives the folder of null. */
    public static String partitionFolder(String column, String value) {
        return ExternalCatalogUtils.getPartitionPathString(column, value);
    }

    /** The column that such a folder names. */
    public static String partitionColumn(String folder) {
        return ExternalCatalogUtils.unescapePathName(StringUtils.substringBefore(folder, "="));
    }

    public static String partitionValue(String folder) {
        return ExternalCatalogUtils.unescapePathName(StringUtils.substringAfter(folder, "="));
    }

    /** Parquet's standard layout, with timestamps in microseconds and no field ids. */
    public static MessageType parquetSchema(StructType schema) {
        return new SparkToParquetSchemaConverter(
                        false, SQLConf.ParquetOutputTimestampType$.MODULE$.TIMESTAMP_MICROS(), false)
                .convert(schema);
    }

    /** Hadoop's settings with those of the session. */
    public static Configuration hadoopSettings(SparkSession spark) {
        return spark.sessionState().newHadoopConf();
    }

    /** What Spark writes into a Parquet footer. The version tells a reading Spark that early dates are in the proleptic Gregorian calendar. */
    public static Map<String, String> parquetFooterMetadata(StructType schema) {
        return Map.of(
                "org.apache.spark.version",
                org.apache.spark.package$.MODULE$.SPARK_VERSION_SHORT(),
                ParquetReadSupport.SPARK_METADATA_KEY(),
                schema.json());
    }
}
