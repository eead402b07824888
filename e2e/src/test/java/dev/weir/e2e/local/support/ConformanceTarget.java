package dev.weir.e2e.local.support;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.engine.components.Endpoints;
import dev.weir.runtime.output.memory.MemoryConnector;
import dev.weir.runtime.output.memory.MemoryStore;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import java.util.ArrayList;
import java.util.Arrays;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** A table format as the conformance test sees it. */
public interface ConformanceTarget {
    /** Points the pipeline here. With keys, a later row replaces an earlier one. */
    LocalPipeline attach(LocalPipeline pipeline, String... keys);

    SinkReader reader(LocalPipeline pipeline);

    /** The field of {@code spec.sink} that holds its keys. */
    String field();

    /** The name that a column gets, for a format that does not allow every name. */
    default String nameFor(String column) {
        return column;
    }

    /** Makes what a format needs before it can take these columns. */
    default void expect(LocalPipeline pipeline, StructType columns) {}

    /** The memory connector, which no field of a spec names. It takes the place of a sink of PostgreSQL, whose rules allow any column. */
    enum InMemory implements ConformanceTarget {
        MEMORY;

        private record Table(MemoryStore store) implements Endpoints {
            @Override
            public Connector connector(PipelineSpec spec, ConnectorContext context) {
                return new MemoryConnector(store, context);
            }
        }

        public static MemoryStore storeOf(LocalPipeline pipeline) {
            return ((Table) pipeline.endpoints).store();
        }

        @Override
        public LocalPipeline attach(LocalPipeline pipeline, String... keys) {
            pipeline.endpoints = new Table(new MemoryStore());
            return pipeline.edit("sink: null")
                    .edit("sink: {jdbc: {url: 'jdbc:postgresql://127.0.0.1:1/none', table: out, keys: "
                            + (keys.length == 0 ? "null" : Arrays.toString(keys)) + "}}");
        }

        /** Spark's own writer turns the rows into a Parquet file, which DuckDB reads. */
        @Override
        public SinkReader reader(LocalPipeline pipeline) {
            MemoryStore.Version table = storeOf(pipeline).current();
            SparkSession spark = pipeline.spark();
            spark.conf().set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS");
            spark.conf().set("spark.sql.parquet.datetimeRebaseModeInWrite", "CORRECTED");
            spark.internalCreateDataFrame(
                            JavaSparkContext.fromSparkContext(spark.sparkContext())
                                    .parallelize(new ArrayList<>(table.rows()), 1)
                                    .rdd(),
                            table.schema(),
                            false)
                    .write()
                    .mode(SaveMode.Overwrite)
                    .parquet(pipeline.volume.resolve("out").toString());
            return new SinkReader(Destination.PARQUET, pipeline);
        }

        @Override
        public String field() {
            return "jdbc";
        }
    }
}
