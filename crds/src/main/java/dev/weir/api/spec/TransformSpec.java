package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record TransformSpec(
        @Nullable String where,
        List<String> select,
        @Nullable OnError onError) {
    public enum OnError {
        @JsonProperty("lenient")
        LENIENT,
        @JsonProperty("deadLetter")
        DEAD_LETTER,
        @JsonProperty("stop")
        STOP
    }

}
