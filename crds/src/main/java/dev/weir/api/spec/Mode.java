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

    /** Whether the checkpoint holds dedupe keys or windows, which cannot be recovered from a sink's marker. */
    public boolean keepsState() {
        return this == DEDUPE || this == AGGREGATE;
    }
}
