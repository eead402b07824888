package dev.weir.bench.orders;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import java.util.Base64;

/** What a topic of orders is like. All but the flat ones have 8 fields, of which one is an object and one is undeclared. */
public enum Feed {
    NESTED,
    ONE_PARTITION,
    AVRO,
    PROTOBUF,
    /** Keyed by user. Half of the messages are of a new user, and half of one of the last 50,000. */
    CHANGES,
    /** JSON of 8 declared scalars, with no escapes. */
    FLAT,
    /** Flat, and every tenth message has an amount that is no number. */
    BAD_AMOUNTS,
    /** Flat, and every message has a field of a name that no other has. */
    NEW_FIELDS;

    public boolean isFlat() {
        return this == FLAT || this == BAD_AMOUNTS || this == NEW_FIELDS;
    }

    public int partitions() {
        return this == ONE_PARTITION ? 1 : Orders.PARTITIONS;
    }

    public String schema() {
        return isFlat()
                ? "eventId string, userId bigint, restaurant string, city string, amount decimal(10,2), items int, status string, eventTime timestamp"
                : "eventId string, userId bigint, restaurant string, amount decimal(10,2), status string, eventTime timestamp, address struct<city: string, zip: int>";
    }

    /** What a pipeline's source must say of the format. */
    String format() {
        return switch (this) {
            case AVRO -> "{format: avro, avro: {schema: " + Json.write(AvroOrders.SCHEMA) + "}}";
            case PROTOBUF ->
                "{format: protobuf, protobuf: {message: %s, descriptor: '%s'}}"
                        .formatted(
                                ProtobufOrders.MESSAGE,
                                Base64.getEncoder().encodeToString(ProtobufOrders.descriptorSet()));
            default -> "{format: json}";
        };
    }

    byte[] key(Order order) {
        return (this == CHANGES ? Long.toString(order.userId()) : order.eventId()).getBytes(UTF_8);
    }

    byte[] value(Order order, int index) {
        return switch (this) {
            case AVRO -> AvroOrders.encode(order);
            case PROTOBUF -> ProtobufOrders.encode(order);
            default -> json(order, index).getBytes(UTF_8);
        };
    }

    private String json(Order order, int index) {
        String json = isFlat() ? order.flatJson() : order.nestedJson();
        if (this == NEW_FIELDS) {
            return "{\"field" + index + "\":" + (index % 2 == 0 ? "1" : "[1]") + "," + json.substring(1);
        }
        return this == BAD_AMOUNTS && index % 10 == 9
                ? json.replaceFirst("(\"amount\":)([0-9]+)\\.([0-9]+)", "$1\"$2,$3\"")
                : json;
    }
}
