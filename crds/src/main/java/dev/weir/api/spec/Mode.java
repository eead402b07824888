package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonProperty;

public enum Mode {
    @JsonProperty("append")
    APPEND,
    @JsonProperty("dedupe")
    DEDUPE,
    @JsonProperty("aggregate")
    AGGREGATE,
    @JsonProperty("upsert")
    UPSERT;

    /** Whether the checkpoint holds keys or windows, which no sink's marker can stand in for. */
    public boolean keepsState() {
        return this == DEDUPE || this == AGGREGATE;
    }
}
