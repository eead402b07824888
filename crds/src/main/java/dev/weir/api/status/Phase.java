package dev.weir.api.status;

import com.fasterxml.jackson.annotation.JsonProperty;

public enum Phase {
    @JsonProperty("Pending")
    PENDING,
    @JsonProperty("Starting")
    STARTING,
    @JsonProperty("Running")
    RUNNING,
    /** The pipeline has run before, and an external system that it needs is unavailable. */
    @JsonProperty("Waiting")
    WAITING,
    @JsonProperty("Idle")
    IDLE,
    @JsonProperty("Suspended")
    SUSPENDED,
    @JsonProperty("Completed")
    COMPLETED,
    @JsonProperty("Failed")
    FAILED
}
