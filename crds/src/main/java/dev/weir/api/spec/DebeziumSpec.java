package dev.weir.api.spec;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.Serializable;
import java.util.HexFormat;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Settings of a Debezium connector that its messages do not show. */
public record DebeziumSpec(
        @Nullable DecimalHandling decimalHandling,
        @Nullable String unavailableValue,
        @Nullable String signalTopic,
        @Nullable String notificationTopic)
        implements Serializable {
    public static final DebeziumSpec DEFAULTS = new DebeziumSpec(null, null, null, null);

    private static final String HEX = "hex:";

    public enum DecimalHandling {
        PRECISE,
        STRING
    }

    /** The placeholder that Debezium sends for a large value that an update did not change. */
    public byte[] placeholder() {
        String given = requireNonNullElse(unavailableValue, "__debezium_unavailable_value");
        return given.startsWith(HEX) ? HexFormat.of().parseHex(given.substring(HEX.length())) : given.getBytes(UTF_8);
    }

    public boolean hasValidPlaceholder() {
        return unavailableValue == null
                || !unavailableValue.startsWith(HEX)
                || unavailableValue.matches(HEX + "(\\p{XDigit}{2})+");
    }

    /** The connector's topics that hold no changes. */
    public Stream<String> controlTopics() {
        return Stream.of(signalTopic, notificationTopic).filter(Objects::nonNull);
    }
}
