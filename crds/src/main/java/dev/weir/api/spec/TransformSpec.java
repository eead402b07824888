package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

public record TransformSpec(
        @Nullable String where,
        List<String> select,
        @Nullable OnError onError,
        @JsonInclude(JsonInclude.Include.NON_EMPTY) Map<String, SecretKey> secrets) {
    /** One key of a Secret. */
    public record SecretKey(String name, String key) implements Serializable {}

    public enum OnError {
        LENIENT,
        DEAD_LETTER,
        STOP
    }

    public TransformSpec {
        select = Lists.orEmpty(select);
        secrets = Lists.orEmpty(secrets);
    }
}
