package dev.weir.api.spec;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

public record JsonSpec(
        @Nullable String charset,
        TextOptions.@Nullable TimestampUnit timestampUnit,
        @Nullable String timestampFormat,
        AvroSpec.@Nullable Registry registry)
        implements TextOptions, Serializable {
    public static final JsonSpec DEFAULTS = new JsonSpec(null, null, null, null);
}
