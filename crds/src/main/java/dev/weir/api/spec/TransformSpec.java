package dev.weir.api.spec;

import java.util.List;
import org.jspecify.annotations.Nullable;

public record TransformSpec(
        @Nullable String where,
        List<String> select,
        @Nullable OnError onError) {
    public enum OnError {
        LENIENT,
        DEAD_LETTER,
        STOP
    }

    public TransformSpec {
        select = Lists.orEmpty(select);
    }
}
