package dev.weir.runtime.engine.checkpoint;

import java.util.Map;

/**
 * Where Spark's state lies once a rebuild has come between two batches. Spark numbers the state's versions by the batches that it has run,
 * which are then no longer the checkpoint's.
 *
 * @param folder within the checkpoint
 * @param shift by how many batches the checkpoint is ahead of Spark
 * @param shape that of the fingerprint, from the rebuild on
 */
public record MovedState(String folder, long shift, Map<String, String> shape) {
    static final MovedState NOT_MOVED = new MovedState("state", 0, Map.of());
}
