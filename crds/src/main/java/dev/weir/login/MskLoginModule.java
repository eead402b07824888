package dev.weir.login;

import java.security.Provider;
import java.security.Security;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.callback.CallbackHandler;
import javax.security.auth.spi.LoginModule;
import javax.security.sasl.SaslClient;
import javax.security.sasl.SaslClientFactory;

/** Makes the mechanism known to Java when a client's settings name this class. The login itself is per connection. */
public final class MskLoginModule implements LoginModule {
    static {
        Security.addProvider(new MskProvider());
    }

    private static final class MskProvider extends Provider {
        MskProvider() {
            super("Weir-" + MskSaslClient.MECHANISM, "1", "Amazon MSK's IAM login");
            put("SaslClientFactory." + MskSaslClient.MECHANISM, Factory.class.getName());
        }
    }

    public static final class Factory implements SaslClientFactory {
        @Override
        public SaslClient createSaslClient(
                String[] mechanisms,
                String user,
                String protocol,
                String host,
                Map<String, ?> settings,
                CallbackHandler handler) {
            return new MskSaslClient(host, handler);
        }

        @Override
        public String[] getMechanismNames(Map<String, ?> settings) {
            return new String[] {MskSaslClient.MECHANISM};
        }
    }

    @Override
    public void initialize(Subject subject, CallbackHandler handler, Map<String, ?> shared, Map<String, ?> options) {}

    @Override
    public boolean login() {
        return true;
    }

    @Override
    public boolean commit() {
        return true;
    }

    @Override
    public boolean abort() {
        return false;
    }

    @Override
    public boolean logout() {
        return true;
    }
}
