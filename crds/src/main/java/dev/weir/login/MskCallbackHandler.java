package dev.weir.login;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.UnsupportedCallbackException;
import javax.security.auth.login.AppConfigurationEntry;
import org.apache.kafka.common.security.auth.AuthenticateCallbackHandler;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentials;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.awssdk.regions.Region;
import software.amazon.msk.auth.iam.internals.AWSCredentialsCallback;
import software.amazon.msk.auth.iam.internals.region.ConfigurableRegionProvider;
import software.amazon.msk.auth.iam.internals.utils.RegionUtils;

/**
 * Gives Amazon's MSK login the credentials in the client's JAAS options. Amazon's own handler cannot take keys from a
 * Secret, and would log in with the identity of the process, which the operator must never use for a tenant.
 */
public class MskCallbackHandler implements AuthenticateCallbackHandler {
    private Map<String, ?> options = Map.of();

    /** The region in the first broker name that has one, or else {@code AWS_REGION}. */
    public static Optional<Region> regionOf(List<String> hosts) {
        return hosts.stream()
                .flatMap(host -> RegionUtils.extractRegionFromEndpointHost(host)
                        .or(() -> RegionUtils.extractKnownRegionFromHostLabels(host))
                        .stream())
                .findFirst()
                .or(() -> Optional.ofNullable(System.getenv("AWS_REGION")).map(Region::of));
    }

    protected AwsCredentials credentials() throws IOException {
        if (options.get("id") instanceof String id && options.get("secret") instanceof String secret) {
            return options.get("token") instanceof String token
                    ? AwsSessionCredentials.create(id, secret, token)
                    : AwsBasicCredentials.create(id, secret);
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
            if (!(callback instanceof AWSCredentialsCallback request)) {
                throw new UnsupportedCallbackException(callback);
            }
            // Without a region from here, Amazon's library would ask the node's metadata service for one.
            String hosts = String.valueOf(options.get("hosts"));
            Region region = regionOf(List.of(hosts.split(",", -1)))
                    .orElseThrow(() ->
                            new IOException("the name " + hosts + " shows no AWS region; set AWS_REGION in the pod"));
            request.setCustomRegionProvider(new FixedRegion(region));
            request.setAwsCredentials(credentials());
        }
    }

    @Override
    public void close() {}

    private record FixedRegion(Region region) implements ConfigurableRegionProvider {
        @Override
        public Region getRegion() {
            return region;
        }

        @Override
        public Region getRegion(String host) {
            return region;
        }
    }
}
