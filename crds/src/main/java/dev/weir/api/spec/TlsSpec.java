package dev.weir.api.spec;

import java.io.Serializable;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

public record TlsSpec(@Nullable String caSecret, @Nullable String certificateSecret) implements Serializable {
    Stream<String> secretNames() {
        return Stream.of(caSecret, certificateSecret).filter(Objects::nonNull);
    }
}
