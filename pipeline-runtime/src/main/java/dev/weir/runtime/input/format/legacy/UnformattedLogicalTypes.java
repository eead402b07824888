package dev.weir.runtime.input.format.legacy;

import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.ScalarReader;
import java.util.Base64;
import org.apache.spark.sql.types.DataType;

/**
 * How an epoch reads logical types if its fingerprint says that it does not format them. Its stored rows and keys hold
 * such values, so it must read them this way until it ends: a string takes a value as it was sent, and Avro's
 * nanoseconds are in UTC. Debezium's envelope is younger than this rule, and is not affected.
 */
public final class UnformattedLogicalTypes {
    private UnformattedLogicalTypes() {}

    public static void applyTo(Decoder decoder) {
        if (decoder instanceof JsonValues.Owner owner) {
            owner.values().adaptLogicalValues(UnformattedLogicalTypes::adapt);
        }
    }

    private static LogicalValue adapt(LogicalValue value, DataType declared) {
        Object raw = value.raw();
        if (value.alwaysFormatted()) {
            return value;
        }
        if (ScalarReader.isText(declared)) {
            String text = raw instanceof byte[] bytes ? Base64.getEncoder().encodeToString(bytes) : raw.toString();
            return new LogicalValue(value.kind(), text, raw, value.micros(), false);
        }
        // A sign marks a year outside 0 to 9999. With such a year, a timestamp is rejected in any epoch.
        boolean signed = value.text().startsWith("+") || value.text().startsWith("-");
        return value.kind() == LogicalValue.Kind.TIMESTAMP
                        && value.micros() == null
                        && raw instanceof Long nanos
                        && !signed
                ? new LogicalValue(value.kind(), value.text(), raw, Math.floorDiv(nanos, 1_000), false)
                : value;
    }
}
