package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.Numbers;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.Times;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.DataType;

/** Times and numbers that a serializer has written as an array or an object. */
record WrappedScalars(DataType type, ScalarReader reader, Times times) {
    private static final List<String> MONGO_NUMBERS =
            List.of("$numberLong", "$numberInt", "$numberDouble", "$numberDecimal");
    private static final int MAX_PARTS = 7;

    /** Returns Spark's internal value or a {@link Mismatch}. */
    Object read(JsonNode value) {
        try {
            return (Times.isTime(type) ? time(value) : number(value))
                    .orElseGet(() -> reader.unexpected(value.isArray() ? "an array" : "an object"));
        } catch (DateTimeException e) {
            return Mismatch.of(value.toString(), "is not a real time");
        }
    }

    private Optional<Object> number(JsonNode value) {
        if (value.size() == 2 && value.has("scale") && value.has("value")) {
            return Optional.of(
                    Mismatch.of("holds Debezium's decimal of a variable scale; " + Numbers.DECIMAL_HANDLING));
        }
        return mongoNumber(value).map(reader::read);
    }

    private Optional<Object> time(JsonNode value) {
        return (value.isArray()
                        ? parts(value)
                        : value.has("$date") ? mongoDate(value.path("$date")) : secondsAndNanos(value))
                .map(iso -> times.fromIso(iso, null, type));
    }

    /** Reads Jackson's default form of Java's times: an array from the year down, without trailing zeros. */
    private static Optional<String> parts(JsonNode array) {
        if (array.size() < 3
                || array.size() == 4
                || array.size() > MAX_PARTS
                || !array.valueStream().allMatch(JsonNode::isInt)
                || array.get(0).asInt() < 1000) {
            return Optional.empty();
        }
        int[] part = IntStream.range(0, MAX_PARTS)
                .map(index -> array.path(index).asInt())
                .toArray();
        return Optional.of(LocalDateTime.of(part[0], part[1], part[2], part[3], part[4], part[5], part[6])
                .toString());
    }

    /** Reads a date of MongoDB's extended JSON, which is ISO text or milliseconds since 1970. */
    private static Optional<String> mongoDate(JsonNode date) {
        if (date.isTextual()) {
            return Optional.of(date.asText());
        }
        return (date.isIntegralNumber() ? Optional.of(date.asText()) : mongoNumber(date))
                .filter(digits -> digits.matches("-?[0-9]{1,18}"))
                .map(digits -> Instant.ofEpochMilli(Long.parseLong(digits)).toString());
    }

    /** Reads seconds and optional nanoseconds, under the names of Protobuf, of Firestore, or of Java's {@code Instant} as a bean. */
    private static Optional<String> secondsAndNanos(JsonNode value) {
        Optional<String> seconds = digits(value, "seconds", "_seconds", "epochSecond");
        Optional<String> nanos = digits(value, "nanos", "_nanoseconds", "nanoseconds", "nano");
        return seconds.filter(any -> value.size() == (nanos.isPresent() ? 2 : 1))
                .map(count -> Instant.ofEpochSecond(Long.parseLong(count))
                        .plusNanos(Long.parseLong(nanos.orElse("0")))
                        .toString());
    }

    private static Optional<String> digits(JsonNode object, String... names) {
        return Arrays.stream(names)
                .map(name -> object.path(name).asText())
                .filter(text -> text.matches("-?[0-9]{1,18}"))
                .findFirst();
    }

    private static Optional<String> mongoNumber(JsonNode value) {
        return MONGO_NUMBERS.stream()
                .map(value::path)
                .filter(digits -> value.size() == 1 && digits.isTextual())
                .map(JsonNode::asText)
                .findFirst();
    }
}
