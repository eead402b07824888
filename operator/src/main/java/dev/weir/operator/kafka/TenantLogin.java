package dev.weir.operator.kafka;

import dev.weir.api.kafka.SecretSource;
import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.SaslSpec;
import dev.weir.login.MskCallbackHandler;
import dev.weir.operator.model.LagQuery;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.awssdk.regions.Region;

/**
 * Decides how the operator logs in to a pipeline's brokers. It always uses the pipeline's identity, and never calls a token
 * URL that only a tenant has named.
 *
 * @param tokenUrls the token URLs that the chart allows
 */
public record TenantLogin(Set<String> tokenUrls, Roles roles) {
    /** The name under which a role's credentials are looked up. No real Secret can have it. */
    private static final String ROLE_CREDENTIALS = "keys of the role";

    public record Login(KafkaAccess access, SecretSource secrets) {}

    public interface Roles {
        AwsSessionCredentials credentialsOf(String namespace, String serviceAccount, String region) throws IOException;
    }

    public Login of(String namespace, LagQuery query, SecretSource secrets) throws IOException {
        KafkaAccess access = query.access();
        SaslSpec sasl = access.sasl();
        if (sasl != null
                && sasl.oauth() != null
                && !tokenUrls.contains(sasl.oauth().tokenUrl())) {
            throw new IOException(sasl.oauth().tokenUrl() + " is not in the chart's operator.tokenUrls");
        }
        if (sasl == null || !sasl.usesPodIdentity()) {
            return new Login(access, secrets);
        }
        AwsSessionCredentials keys = roles.credentialsOf(
                namespace,
                query.serviceAccount()
                        .orElseThrow(
                                () -> new IOException(
                                        "the driver's podTemplate names no service account, whose role the operator could take")),
                MskCallbackHandler.regionOf(access.hosts())
                        .map(Region::id)
                        .orElseThrow(() -> new IOException(
                                "the brokers' names show no AWS region; set AWS_REGION in the chart's operator.env")));
        Map<String, String> asSecret = Map.of(
                "AWS_ACCESS_KEY_ID",
                keys.accessKeyId(),
                "AWS_SECRET_ACCESS_KEY",
                keys.secretAccessKey(),
                "AWS_SESSION_TOKEN",
                keys.sessionToken());
        return new Login(
                new KafkaAccess(
                        access.bootstrapServers(),
                        access.tls(),
                        new SaslSpec(sasl.mechanism(), ROLE_CREDENTIALS, null, null),
                        Map.of()),
                (name, key) -> name.equals(ROLE_CREDENTIALS)
                        ? Optional.ofNullable(asSecret.get(key))
                        : secrets.find(name, key));
    }
}
