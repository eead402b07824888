package dev.weir.api.spec;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Either {@code registry} is set, or {@code descriptor} and {@code message} are. */
public record ProtobufSpec(
        AvroSpec.@Nullable Registry registry,
        @Nullable String descriptor,
        @Nullable String message) implements Serializable {}
