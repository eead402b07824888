package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.io.Serializable;

public record CheckSpec(String name, String require, OnFail onFail) implements Serializable {
    public enum OnFail {
        @JsonProperty("reject")
        REJECT,
        @JsonProperty("count")
        COUNT,
        @JsonProperty("stop")
        STOP
    }
}
