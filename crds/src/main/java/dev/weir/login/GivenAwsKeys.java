package dev.weir.login;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.UnsupportedCallbackException;
import javax.security.auth.login.AppConfigurationEntry;
import org.apache.kafka.common.security.auth.AuthenticateCallbackHandler;

/** Gives the keys that the client's settings hold. */
public class GivenAwsKeys implements AuthenticateCallbackHandler {
    private Map<String, ?> options = Map.of();

    protected AwsKeys keys() throws IOException {
        if (options.get("id") instanceof String id && options.get("secret") instanceof String secret) {
            return new AwsKeys(id, secret, (String) options.get("token"));
        }
        throw new IOException("no AWS keys were given");
    }

    @Override
    public void configure(Map<String, ?> configs, String mechanism, List<AppConfigurationEntry> entries) {
        options = entries.get(0).getOptions();
    }

    @Override
    public void handle(Callback[] callbacks) throws IOException, UnsupportedCallbackException {
        for (Callback callback : callbacks) {
            if (!(callback instanceof AwsKeys.Request request)) {
                throw new UnsupportedCallbackException(callback);
            }
            request.answer(keys());
        }
    }

    @Override
    public void close() {}
}
