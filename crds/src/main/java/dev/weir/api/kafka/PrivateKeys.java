package dev.weir.api.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.status.Reason;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Converts a private key to PKCS #8, the only form that Kafka reads. By default cert-manager writes PKCS #1 or SEC 1, which
 * PKCS #8 wraps unchanged.
 */
final class PrivateKeys {
    private static final Pattern OLDER_FORM =
            Pattern.compile("-----BEGIN (?:RSA|EC) PRIVATE KEY-----([A-Za-z0-9+/=\\s]+)-----END");
    private static final byte[] VERSION_ZERO = {2, 1, 0};
    private static final int SEQUENCE = 0x30;
    private static final int OCTET_STRING = 4;
    private static final int LONG_FORM = 0x80;

    private PrivateKeys() {}

    static String asPkcs8(String key, String certificate, String secret) {
        if (key.contains("-----BEGIN PRIVATE KEY-----")) {
            return key;
        }
        Matcher older = OLDER_FORM.matcher(key);
        if (!older.find()) {
            throw unusable(secret, "private key is encrypted, or is not PEM");
        }
        try {
            byte[] publicKey = CertificateFactory.getInstance("X.509")
                    .generateCertificate(new ByteArrayInputStream(certificate.getBytes(UTF_8)))
                    .getPublicKey()
                    .getEncoded();
            byte[] wrapped = element(
                    SEQUENCE,
                    VERSION_ZERO,
                    algorithmOf(publicKey),
                    element(OCTET_STRING, Base64.getMimeDecoder().decode(older.group(1))));
            return "-----BEGIN PRIVATE KEY-----\n" + Base64.getMimeEncoder().encodeToString(wrapped)
                    + "\n-----END PRIVATE KEY-----";
        } catch (CertificateException | IllegalArgumentException e) {
            throw unusable(secret, "certificate or key is not PEM");
        }
    }

    /** The AlgorithmIdentifier of a public key. It is the first DER element, and its length always fits in one byte. */
    private static byte[] algorithmOf(byte[] publicKey) {
        int start = 2 + ((publicKey[1] & LONG_FORM) == 0 ? 0 : publicKey[1] & 0x7F);
        return Arrays.copyOfRange(publicKey, start, start + 2 + publicKey[start + 1]);
    }

    private static byte[] element(int tag, byte[]... parts) {
        int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
        int lengthBytes = length < LONG_FORM ? 0 : (Integer.SIZE - Integer.numberOfLeadingZeros(length) + 7) / 8;
        var out = new ByteArrayOutputStream();
        out.write(tag);
        out.write(lengthBytes == 0 ? length : LONG_FORM | lengthBytes);
        for (int index = lengthBytes - 1; index >= 0; index--) {
            out.write(length >> (8 * index));
        }
        Arrays.stream(parts).forEach(out::writeBytes);
        return out.toByteArray();
    }

    private static UnusableSecretException unusable(String secret, String why) {
        return new UnusableSecretException(Reason.TLS_FAILED.because(
                "In the Secret " + secret + ", the " + why + ". Store both as PEM, with no passphrase."));
    }
}
