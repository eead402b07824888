package dev.weir.api.status;

import com.fasterxml.jackson.annotation.JsonIgnore;

/**
 * The dead letters on a pipeline's volume.
 *
 * @param expired how many their retention has deleted
 */
public record DeadLetterStatus(long bytes, long maxBytes, long expired) {
    @JsonIgnore
    public boolean isNearlyFull() {
        return bytes > maxBytes / 5 * 4;
    }
}
