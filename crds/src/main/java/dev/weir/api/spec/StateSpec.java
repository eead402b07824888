package dev.weir.api.spec;

import org.jspecify.annotations.Nullable;

public record StateSpec(Store store, @Nullable Integer partitions) {
    public enum Store {
        ROCKSDB,
        MEMORY
    }
}
