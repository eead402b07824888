package dev.weir.login;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.time.Instant;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.CallbackHandler;
import javax.security.auth.callback.UnsupportedCallbackException;
import javax.security.sasl.SaslClient;
import javax.security.sasl.SaslException;
import org.jspecify.annotations.Nullable;

/** One login: the client sends its request, and the broker accepts it or ends the connection. */
final class MskSaslClient implements SaslClient {
    static final String MECHANISM = "AWS_MSK_IAM";

    private final String host;
    private final CallbackHandler handler;
    private boolean sent;
    private boolean complete;

    MskSaslClient(String host, CallbackHandler handler) {
        this.host = host;
        this.handler = handler;
    }

    @Override
    public byte @Nullable [] evaluateChallenge(byte[] challenge) throws SaslException {
        if (sent) {
            complete = true;
            return null;
        }
        sent = true;
        String region = MskRequest.regionOf(host)
                .orElseThrow(() ->
                        new SaslException("the name " + host + " shows no AWS region; set AWS_REGION in the pod"));
        try {
            var request = new AwsKeys.Request();
            handler.handle(new Callback[] {request});
            return Json.write(MskRequest.signed(host, region, request.keys(), Instant.now()))
                    .getBytes(UTF_8);
        } catch (IOException | UnsupportedCallbackException | GeneralSecurityException e) {
            throw new SaslException("the login cannot be signed", e);
        }
    }

    @Override
    public String getMechanismName() {
        return MECHANISM;
    }

    @Override
    public boolean hasInitialResponse() {
        return true;
    }

    @Override
    public boolean isComplete() {
        return complete;
    }

    @Override
    public byte[] unwrap(byte[] incoming, int offset, int length) {
        throw new IllegalStateException(MECHANISM + " protects no data");
    }

    @Override
    public byte[] wrap(byte[] outgoing, int offset, int length) {
        throw new IllegalStateException(MECHANISM + " protects no data");
    }

    @Override
    public @Nullable Object getNegotiatedProperty(String name) {
        return null;
    }

    @Override
    public void dispose() {}
}
