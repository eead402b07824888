package dev.weir.api;

import com.fasterxml.jackson.databind.JsonNode;

/**
 * The executors that the operator tells a driver to start.
 *
 * @param pod the pod template of each executor, with its image and resources
 */
public record ExecutorPlan(int version, int count, int cores, JsonNode pod) {
    public static final int VERSION = 1;
}
