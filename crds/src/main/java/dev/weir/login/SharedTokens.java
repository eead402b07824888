package dev.weir.login;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.UnsupportedCallbackException;
import javax.security.auth.login.AppConfigurationEntry;
import org.apache.kafka.common.config.SaslConfigs;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginCallbackHandler;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerToken;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerTokenCallback;

/**
 * Kafka's OAuth handler with a cache, which shares each token for the first half of its lifetime. The operator creates a
 * client every few seconds, and would otherwise hit the token server's rate limit.
 */
public final class SharedTokens extends OAuthBearerLoginCallbackHandler {
    /** The cache key is the URL and all options, so a token goes only to a client that knows its secret. */
    private static final Map<List<?>, Shared> TOKENS = new ConcurrentHashMap<>();

    private List<?> key = List.of();

    private record Shared(OAuthBearerToken token, long untilMillis) {}

    @Override
    public void configure(Map<String, ?> configs, String mechanism, List<AppConfigurationEntry> entries) {
        key = List.of(
                String.valueOf(configs.get(SaslConfigs.SASL_OAUTHBEARER_TOKEN_ENDPOINT_URL)),
                Map.copyOf(entries.get(0).getOptions()));
        super.configure(configs, mechanism, entries);
    }

    @Override
    public void handle(Callback[] callbacks) throws IOException, UnsupportedCallbackException {
        long now = System.currentTimeMillis();
        TOKENS.values().removeIf(shared -> shared.untilMillis() <= now);
        for (Callback callback : callbacks) {
            Shared shared = TOKENS.get(key);
            if (shared != null && callback instanceof OAuthBearerTokenCallback wanted) {
                wanted.token(shared.token());
                continue;
            }
            super.handle(new Callback[] {callback});
            if (callback instanceof OAuthBearerTokenCallback answered && answered.token() != null) {
                TOKENS.put(
                        key,
                        new Shared(answered.token(), now + (answered.token().lifetimeMs() - now) / 2));
            }
        }
    }
}
