package dev.weir.runtime.output.iceberg.catalog;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.common.secret.Secrets;
import java.util.Map;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;

/** Reads AWS keys from their Secret for each request, so that they appear in no property. */
public record SecretCredentialsProvider(Secrets secrets, String name) implements AwsCredentialsProvider {
    static final String PROVIDER = "client.credentials-provider";

    /** Returns the properties that make Iceberg's clients use this class. */
    static Map<String, String> settings(Secrets secrets, String name) {
        return Map.of(
                PROVIDER,
                SecretCredentialsProvider.class.getName(),
                PROVIDER + ".name",
                name,
                PROVIDER + ".directory",
                requireNonNullElse(secrets.directory(), ""));
    }

    /** Iceberg calls this by reflection. */
    public static SecretCredentialsProvider create(Map<String, String> settings) {
        String directory = settings.getOrDefault("directory", "");
        return new SecretCredentialsProvider(
                directory.isEmpty() ? Secrets.NONE : new Secrets(directory), requireNonNull(settings.get("name")));
    }

    @Override
    public AwsCredentials resolveCredentials() {
        String id = secrets.read(name, "AWS_ACCESS_KEY_ID");
        String key = secrets.read(name, "AWS_SECRET_ACCESS_KEY");
        return secrets.find(name, "AWS_SESSION_TOKEN")
                .<AwsCredentials>map(token -> AwsSessionCredentials.create(id, key, token))
                .orElseGet(() -> AwsBasicCredentials.create(id, key));
    }
}
