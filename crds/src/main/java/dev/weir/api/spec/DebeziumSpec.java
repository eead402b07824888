package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Settings of a Debezium connector that its messages do not show. */
public record DebeziumSpec(
        @Nullable DecimalHandling decimalHandling, @Nullable String unavailableValue) implements Serializable {
    public static final DebeziumSpec DEFAULTS = new DebeziumSpec(null, null);

    public enum DecimalHandling {
        @JsonProperty("precise")
        PRECISE,
        @JsonProperty("string")
        STRING
    }

    /** What stands for a large value that a change left as it was. */
    public String placeholder() {
        return requireNonNullElse(unavailableValue, "__debezium_unavailable_value");
    }
}
