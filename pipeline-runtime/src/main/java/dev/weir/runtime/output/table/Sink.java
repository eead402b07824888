package dev.weir.runtime.output.table;

import com.google.common.io.Closer;
import dev.weir.runtime.common.plan.PipelinePlan;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;
import org.apache.spark.sql.SparkSession;

/** Opens one table for one pipeline. The table is open at most once, and the fence is kept from one opening to the next. */
public final class Sink implements Closeable {
    private final Connector connector;
    private final SparkSession spark;
    private final PipelinePlan plan;
    private final String pipelineId;
    private final Scratch scratch;
    private final Fence fence;
    private Closer resources = Closer.create();
    private Optional<TableWriter> current = Optional.empty();

    public Sink(Connector connector, SparkSession spark, PipelinePlan plan, String pipelineId, Scratch scratch) {
        this.connector = connector;
        this.spark = spark;
        this.plan = plan;
        this.pipelineId = pipelineId;
        this.scratch = scratch;
        this.fence = new Fence(plan.epoch(), plan.keepsMarkers());
    }

    /** The same table under the name of another pipeline, whose place this one takes. */
    public Sink onBehalfOf(String otherPipelineId) {
        return new Sink(connector, spark, plan, otherPipelineId, scratch);
    }

    /** Closes what the last call has opened, and connects anew. See {@link TableRequest#ranBefore}. */
    public TableWriter open(boolean ranBefore) throws IOException {
        close();
        Table table = connector.open(new TableRequest(spark, pipelineId, ranBefore, fence, scratch, resources));
        current = Optional.of(new TableWriter(table, fence, plan.delivery()));
        return current.get();
    }

    /** The table that is open, if any is. */
    public Optional<TableWriter> current() {
        return current;
    }

    @Override
    public void close() throws IOException {
        current = Optional.empty();
        Closer open = resources;
        resources = Closer.create();
        open.close();
    }
}
