package dev.weir.api.spec;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record CheckpointSpec(
        String size,
        @Nullable String storageClassName,
        @Nullable String claimName,
        AccessMode accessMode,
        DeletionPolicy deletionPolicy,
        int epoch,
        @Nullable Backup backup) {
    public record Backup(String path, @Nullable S3Spec s3, Duration interval) {}

    public enum AccessMode {
        @JsonProperty("ReadWriteOnce")
        READ_WRITE_ONCE,
        @JsonProperty("ReadWriteMany")
        READ_WRITE_MANY
    }

    public enum DeletionPolicy {
        @JsonProperty("Retain")
        RETAIN,
        @JsonProperty("Delete")
        DELETE
    }

    /** Whether pods on several nodes can mount the volumes. */
    public boolean spansNodes() {
        return accessMode == AccessMode.READ_WRITE_MANY;
    }
}
