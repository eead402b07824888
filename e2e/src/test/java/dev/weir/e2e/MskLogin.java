package dev.weir.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URLEncoder;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.Provider;
import java.security.Security;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import javax.security.auth.callback.CallbackHandler;
import javax.security.sasl.SaslServer;
import javax.security.sasl.SaslServerFactory;
import org.apache.kafka.common.errors.SaslAuthenticationException;
import org.apache.kafka.common.security.plain.PlainLoginModule;
import org.apache.kafka.common.security.plain.internals.PlainSaslServer;

/** Stands in for Amazon MSK in the shared broker: it takes a login that is signed with one pair of keys. */
public final class MskLogin extends PlainLoginModule {
    public static final String ID = "msk-reader";
    public static final String SECRET = "msk-Pa55word";
    public static final Map<String, String> KEYS = Map.of("AWS_ACCESS_KEY_ID", ID, "AWS_SECRET_ACCESS_KEY", SECRET);

    static {
        Provider provider = new Provider("msk", "1", "A stand-in") {};
        provider.put("SaslServerFactory.AWS_MSK_IAM", Factory.class.getName());
        Security.addProvider(provider);
    }

    public static final class Factory implements SaslServerFactory {
        @Override
        public SaslServer createSaslServer(
                String mechanism, String protocol, String host, Map<String, ?> settings, CallbackHandler handler) {
            return new Server();
        }

        @Override
        public String[] getMechanismNames(Map<String, ?> settings) {
            return new String[] {"AWS_MSK_IAM"};
        }
    }

    private static final class Server extends PlainSaslServer {
        private boolean complete;

        Server() {
            super(null);
        }

        @Override
        public byte[] evaluateResponse(byte[] response) {
            try {
                JsonNode login = new ObjectMapper().readTree(response);
                complete = login.get("x-amz-credential").asText().startsWith(ID + "/")
                        && login.get("x-amz-signature").asText().equals(signatureOf(login));
            } catch (IOException | GeneralSecurityException e) {
                throw new SaslAuthenticationException("unreadable", e);
            }
            if (!complete) {
                throw new SaslAuthenticationException("Access denied");
            }
            return "{\"version\":\"2020_10_22\",\"request-id\":\"1\"}".getBytes(UTF_8);
        }

        @Override
        public String getMechanismName() {
            return "AWS_MSK_IAM";
        }

        @Override
        public boolean isComplete() {
            return complete;
        }

        @Override
        public String getAuthorizationID() {
            return ID;
        }

        @Override
        public Object getNegotiatedProperty(String name) {
            return null;
        }
    }

    private static String signatureOf(JsonNode login) throws GeneralSecurityException {
        String query = Stream.of(
                        "Action",
                        "X-Amz-Algorithm",
                        "X-Amz-Credential",
                        "X-Amz-Date",
                        "X-Amz-Expires",
                        "X-Amz-Security-Token",
                        "X-Amz-SignedHeaders")
                .filter(name -> login.has(name.toLowerCase(Locale.ROOT)))
                .map(name -> name + "="
                        + URLEncoder.encode(
                                login.get(name.toLowerCase(Locale.ROOT)).asText(), UTF_8))
                .collect(joining("&"));
        String scope = login.get("x-amz-credential").asText().substring(ID.length() + 1);
        String request = "GET\n/\n%s\nhost:%s\n\nhost\n%s"
                .formatted(query, login.get("host").asText(), sha256(""));
        List<String> chain = new ArrayList<>(List.of(scope.split("/")));
        chain.add(
                "AWS4-HMAC-SHA256\n%s\n%s\n%s".formatted(login.get("x-amz-date").asText(), scope, sha256(request)));
        byte[] key = ("AWS4" + SECRET).getBytes(UTF_8);
        for (String link : chain) {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(key, "HmacSHA256"));
            key = mac.doFinal(link.getBytes(UTF_8));
        }
        return HexFormat.of().formatHex(key);
    }

    private static String sha256(String text) throws GeneralSecurityException {
        return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)));
    }
}
