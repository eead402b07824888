package dev.weir.api.validation;

import java.io.Serializable;

/**
 * One validation error in a resource.
 *
 * @param field a path such as {@code spec.transform.select[1]}
 * @param message the cause and the remedy, worded to follow the path
 */
public record Problem(String field, String message) implements Serializable {
    @Override
    public String toString() {
        return field + ": " + message;
    }
}
