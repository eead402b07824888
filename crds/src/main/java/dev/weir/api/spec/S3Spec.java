package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

public record S3Spec(
        @Nullable String endpoint,
        @Nullable String region,
        @Nullable String credentialsSecret,
        @Nullable Encryption encryption) {
    public record Encryption(Algorithm algorithm, @Nullable String kmsKeyId) {}

    /** Named as in the header {@code x-amz-server-side-encryption}. */
    public enum Algorithm {
        @JsonProperty("AES256")
        AES256,
        @JsonProperty("aws:kms")
        KMS
    }
}
