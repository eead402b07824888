package dev.weir.api.spec;

import java.io.Serializable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

public record AvroSpec(@Nullable String schema, @Nullable Registry registry) implements Serializable {
    public record Registry(
            String url,
            @Nullable String credentialsSecret,
            @Nullable String context,
            @Nullable TlsSpec tls) implements Serializable {
        Stream<String> secretNames() {
            return Stream.concat(
                    Stream.ofNullable(credentialsSecret), Stream.ofNullable(tls).flatMap(TlsSpec::secretNames));
        }
    }
}
