package dev.weir.runtime.spark.session;

import java.util.Arrays;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.sql.SparkSession;

/**
 * Drops Hadoop's default settings, which only Delta reads. There are about a thousand, and every stateful operator of
 * every batch would compress them one by one and send them to its tasks.
 */
public final class HadoopDefaults {
    private static boolean kept;

    private HadoopDefaults() {}

    public static synchronized void keep(SparkSession spark) {
        if (!kept) {
            kept = true;
            spark.sparkContext().hadoopConfiguration().reloadConfiguration();
        }
    }

    /** Call this for each batch, because the defaults come back whenever a part of Hadoop is first loaded. */
    public static synchronized void drop(SparkSession spark) {
        Configuration hadoop = spark.sparkContext().hadoopConfiguration();
        if (!kept) {
            hadoop.getValByRegex("").keySet().stream()
                    .filter(name -> Stream.ofNullable(hadoop.getPropertySources(name))
                            .flatMap(Arrays::stream)
                            .allMatch(source -> source.endsWith("-default.xml")))
                    .forEach(hadoop::unset);
        }
    }
}
