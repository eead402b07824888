package dev.weir.login;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.net.URLEncoder;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/**
 * What a client of Amazon MSK says to log in: a request to connect to one broker, signed with Signature Version 4. Amazon's own
 * library needs an SDK that clashes with Iceberg's, and would let the operator fall back on its own identity.
 */
public final class MskRequest {
    private static final Pattern REGION =
            Pattern.compile("\\.([a-z]{2}(-[a-z]+)+-[0-9])\\.(vpce\\.)?amazonaws\\.com(\\.cn)?\\.?$");
    private static final DateTimeFormatter STAMP =
            DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss'Z'").withZone(ZoneOffset.UTC);
    private static final String ALGORITHM = "AWS4-HMAC-SHA256";

    private MskRequest() {}

    /** The region in a broker's name, or for any other name that in {@code AWS_REGION}. */
    public static Optional<String> regionOf(String host) {
        Matcher named = REGION.matcher(host);
        return named.find() ? Optional.of(named.group(1)) : Optional.ofNullable(System.getenv("AWS_REGION"));
    }

    static Map<String, String> signed(String host, String region, AwsKeys keys, Instant now)
            throws GeneralSecurityException {
        String stamp = STAMP.format(now);
        List<String> scope = List.of(stamp.substring(0, 8), region, "kafka-cluster", "aws4_request");
        Map<String, String> query = new TreeMap<>(Map.of(
                "Action",
                "kafka-cluster:Connect",
                "X-Amz-Algorithm",
                ALGORITHM,
                "X-Amz-Credential",
                keys.id() + "/" + String.join("/", scope),
                "X-Amz-Date",
                stamp,
                "X-Amz-Expires",
                "900",
                "X-Amz-SignedHeaders",
                "host"));
        Optional.ofNullable(keys.token()).ifPresent(token -> query.put("X-Amz-Security-Token", token));
        String parameters = query.entrySet().stream()
                .map(each -> each.getKey() + "=" + encoded(each.getValue()))
                .collect(joining("&"));
        String request = String.join("\n", "GET", "/", parameters, "host:" + host, "", "host", digest(""));
        byte[] key = ("AWS4" + keys.secret()).getBytes(UTF_8);
        for (String part : scope) {
            key = hmac(key, part);
        }
        byte[] signature = hmac(key, String.join("\n", ALGORITHM, stamp, String.join("/", scope), digest(request)));

        Map<String, String> fields = new TreeMap<>(Map.of(
                "version",
                "2020_10_22",
                "host",
                host,
                "user-agent",
                "weir",
                "x-amz-signature",
                HexFormat.of().formatHex(signature)));
        query.forEach((name, value) -> fields.put(name.toLowerCase(Locale.ROOT), value));
        return fields;
    }

    private static String encoded(String value) {
        return URLEncoder.encode(value, UTF_8)
                .replace("+", "%20")
                .replace("*", "%2A")
                .replace("%7E", "~");
    }

    private static String digest(String text) throws GeneralSecurityException {
        return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)));
    }

    private static byte[] hmac(byte[] key, String text) throws GeneralSecurityException {
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(key, "HmacSHA256"));
        return mac.doFinal(text.getBytes(UTF_8));
    }
}
