package dev.weir.runtime.common.secret;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.kafka.SecretSource;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import java.io.IOException;
import java.io.Serializable;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads Secrets from the files {@code NAME/KEY} below a directory. It caches nothing, so it picks up a rotated value. */
public record Secrets(@Nullable String directory) implements SecretSource, Serializable {
    public static final Secrets NONE = new Secrets(null);

    /** A name and a password. It prints neither. */
    public record Credentials(String username, String password) {
        @Override
        public String toString() {
            return "Credentials";
        }
    }

    public Credentials credentials(String secret) {
        return new Credentials(read(secret, "username"), read(secret, "password"));
    }

    public String read(String secret, String key) {
        return find(secret, key).orElseThrow(() -> missing(secret, ", or has no readable key " + key));
    }

    public void require(String secret) {
        if (all(secret).isEmpty()) {
            throw missing(secret, "");
        }
    }

    @Override
    public Optional<String> find(String secret, String key) {
        try {
            return directory == null
                    ? Optional.empty()
                    : Optional.of(SecretSource.text(Files.readAllBytes(Path.of(directory, secret, key))));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    /**
     * Redacts the values of these Secrets, plain or URL-encoded. User names and client ids stay, as they are not secret
     * and help.
     */
    public String redact(String text, List<String> names) {
        String hidden = text;
        for (String name : names) {
            for (Map.Entry<String, String> each : all(name).entrySet()) {
                if (!each.getValue().isEmpty()
                        && !Set.of("username", "clientId").contains(each.getKey())) {
                    hidden = hidden.replace(each.getValue(), "***")
                            .replace(URLEncoder.encode(each.getValue(), UTF_8), "***");
                }
            }
        }
        return hidden;
    }

    Map<String, String> all(String secret) {
        Map<String, String> values = new HashMap<>();
        String[] keys =
                directory == null ? null : Path.of(directory, secret).toFile().list();
        for (String key : requireNonNullElse(keys, new String[0])) {
            find(secret, key).ifPresent(value -> values.put(key, value));
        }
        return values;
    }

    private Failure missing(String secret, String orElse) {
        return new Failure(
                Reason.SECRET_NOT_FOUND,
                directory == null
                        ? "The pipeline needs the Secret " + secret
                                + ". Give --secrets DIR, with each of its keys in a file DIR/" + secret + "/KEY."
                        : "The Secret " + secret + " is missing" + orElse + ". Create it in the pipeline's namespace.");
    }
}
