package dev.weir.api.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Optional;

/** The Secrets of one namespace. */
public interface SecretSource {
    /** Empty if the Secret or the key is missing. */
    Optional<String> find(String secret, String key);

    /** Decodes a value without its final line break, which editors and echo add. */
    static String text(byte[] value) {
        return new String(value, UTF_8).replaceFirst("\\r?\\n\\z", "");
    }
}
