package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.io.Serializable;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A login. Only {@code AWS_MSK_IAM} can do without a Secret. */
public record SaslSpec(
        Mechanism mechanism,
        @Nullable String credentialsSecret,
        @Nullable String username,
        @Nullable OAuth oauth) implements Serializable {
    public enum Mechanism {
        @JsonProperty("PLAIN")
        PLAIN,
        @JsonProperty("SCRAM-SHA-256")
        SCRAM_SHA_256,
        @JsonProperty("SCRAM-SHA-512")
        SCRAM_SHA_512,
        @JsonProperty("OAUTHBEARER")
        OAUTHBEARER,
        @JsonProperty("AWS_MSK_IAM")
        AWS_MSK_IAM
    }

    public record OAuth(String tokenUrl, @Nullable String scope, Map<String, String> extensions)
            implements Serializable {
        public OAuth {
            extensions = Lists.orEmpty(extensions);
        }
    }

    /** Whether the login uses the AWS identity of the pod. */
    public boolean usesPodIdentity() {
        return mechanism == Mechanism.AWS_MSK_IAM && credentialsSecret == null;
    }
}
