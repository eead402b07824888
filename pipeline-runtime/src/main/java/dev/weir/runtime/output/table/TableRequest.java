package dev.weir.runtime.output.table;

import com.google.common.io.Closer;
import org.apache.spark.sql.SparkSession;

/**
 * Asks a connector for its table.
 *
 * @param pipelineId whose marker the table is to read and store
 * @param ranBefore whether the pipeline is known to have run. If so, a missing table is not created before it gets rows, because the spec
 *     may name the wrong one. If not, the table may spare itself a long search for a marker.
 * @param resources takes the locks and connections that must be closed when the table is no longer used, or fails to open
 */
public record TableRequest(
        SparkSession spark, String pipelineId, boolean ranBefore, Fence fence, Scratch scratch, Closer resources) {}
