package dev.weir.runtime.spark.session;

import java.util.Arrays;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.sql.SparkSession;

/**
 * Every stateful operator of every batch sends Hadoop's settings to its tasks, compressed one by one. A thousand of them are defaults
 * that only Delta reads.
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

    /** They all come back whenever a part of Hadoop is first loaded, so this is for each batch. */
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
