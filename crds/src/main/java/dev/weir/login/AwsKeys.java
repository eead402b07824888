package dev.weir.login;

import static java.util.Objects.requireNonNull;

import javax.security.auth.callback.Callback;
import org.jspecify.annotations.Nullable;

/** Those that expire come with a token. */
public record AwsKeys(String id, String secret, @Nullable String token) {
    /** How a login asks its handler for keys, anew for each connection. */
    public static final class Request implements Callback {
        private @Nullable AwsKeys keys;

        public void answer(AwsKeys given) {
            keys = given;
        }

        AwsKeys keys() {
            return requireNonNull(keys);
        }
    }

    @Override
    public String toString() {
        return id;
    }
}
