package dev.weir.runtime.input.change;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.status.Situation;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.key.KeyReader;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.row.ValueCast;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads the key fields of one task's records. A field that a record lacks is taken from its message key. */
final class RecordKeys {
    private static final int MAX_NAME_LENGTH = 200;

    /** The fields of Debezium's {@code source} that give a change's position in the log. They stay the same when it is sent again. */
    private static final List<String> POSITION = List.of("lsn", "file", "pos", "row", "scn", "change_lsn");

    private final StructField[] columns;
    private final int[] all;

    /** The ordinals of the key fields that are not metadata. */
    private final int[] declared;

    /** One reader for the fields' current names, and then one for each set of names that they have had. */
    private final List<KeyReader> readers;

    RecordKeys(RowLayout layout, BitSet key, KeyReader.Factory keys, List<Map<String, String>> formerNames) {
        columns = layout.schema().fields();
        all = key.stream().toArray();
        declared = key.stream()
                .filter(ordinal -> ordinal < layout.declared().size())
                .toArray();
        StructField[] fields = layout.decoded().fields();
        readers = Stream.concat(Stream.of(Map.<String, String>of()), formerNames.stream())
                .map(names -> new StructType(Arrays.stream(declared)
                        .mapToObj(ordinal -> fields[ordinal])
                        .map(field -> field.copy(
                                names.getOrDefault(field.name(), field.name()),
                                field.dataType(),
                                field.nullable(),
                                field.metadata()))
                        .toArray(StructField[]::new)))
                .distinct()
                .map(keys::create)
                .toList();
    }

    private Decoded read(Payload key) {
        Decoded first = readers.get(0).read(key);
        return readers.size() == 1 || isComplete(first)
                ? first
                : readers.stream()
                        .skip(1)
                        .map(reader -> reader.read(key))
                        .filter(RecordKeys::isComplete)
                        .findFirst()
                        .orElse(first);
    }

    private static boolean isComplete(Decoded key) {
        return key instanceof Decoded.Fields fields
                && Arrays.stream(fields.values()).allMatch(Objects::nonNull);
    }

    boolean isIncomplete(@Nullable Object[] record) {
        return firstNull(record) >= 0;
    }

    /** Whether the message key has fields, and lacks one of the upsert's keys. */
    boolean areNotAllInMessageKey(Message message) {
        Payload key = message.keyPayload();
        Decoded read = key == null ? Decoded.Tombstone.INSTANCE : read(key);
        return read instanceof Rejection why
                ? why.cause() == Rejection.Cause.NO_DECLARED_FIELD
                : read instanceof Decoded.Fields && !isComplete(read);
    }

    /** Fills the null key fields from the message key. Returns a rejection if any stays null. */
    @Nullable
    Rejection complete(@Nullable Object[] record, Message message) {
        if (firstNull(record) < 0) {
            return null;
        }
        Payload key = message.keyPayload();
        Decoded read = key == null ? Rejection.Cause.NULL_FIELD.because("it is null") : read(key);
        if (read instanceof Rejection why) {
            return why.cause().because("the message key names no row: " + why.message());
        }
        fill(record, read);
        int missing = firstNull(record);
        return missing < 0
                ? null
                : Rejection.Cause.NULL_FIELD.because(
                        "the message key names no row: it lacks the field " + columns[missing].name());
    }

    /** Whether a key field that the message key lacks is zero or empty, which Debezium puts in a delete for a value it does not know. */
    boolean mayBePlaceholder(@Nullable Object[] record, Message message) {
        return Arrays.stream(declared)
                        .mapToObj(ordinal -> String.valueOf(record[ordinal]))
                        .anyMatch(text -> text.isEmpty() || text.equals("0"))
                && message.key() != null
                && complete(new Object[record.length], message) != null;
    }

    private int firstNull(@Nullable Object[] record) {
        for (int ordinal : declared) {
            if (record[ordinal] == null) {
                return ordinal;
            }
        }
        return -1;
    }

    private void fill(@Nullable Object[] record, Decoded key) {
        for (int index = 0; index < declared.length && key instanceof Decoded.Fields fields; index++) {
            record[declared[index]] =
                    record[declared[index]] != null ? record[declared[index]] : fields.values()[index];
        }
    }

    /** The key as text, such as {@code id=7}. Returns null if all its fields are null. */
    @Nullable
    String nameOf(@Nullable Object[] record) {
        var name = new StringBuilder();
        for (int ordinal : all) {
            Object value = record[ordinal];
            if (value != null) {
                name.append(name.isEmpty() ? "" : ", ")
                        .append(columns[ordinal].name())
                        .append('=')
                        .append(text(value, columns[ordinal].dataType()));
            }
        }
        String whole = name.toString();
        if (whole.length() <= MAX_NAME_LENGTH) {
            return whole.isEmpty() ? null : whole;
        }
        // Keys with the same long start must keep different names.
        return Situation.shorten(whole, MAX_NAME_LENGTH) + " #" + UUID.nameUUIDFromBytes(whole.getBytes(UTF_8));
    }

    private static Object text(Object value, DataType type) {
        if (value instanceof byte[] bytes) {
            return HexFormat.of().formatHex(bytes);
        }
        if (type instanceof DecimalType) {
            return ((Decimal) value).toJavaBigDecimal().stripTrailingZeros().toPlainString();
        }
        return type instanceof StringType || type instanceof NumericType
                ? value
                : String.valueOf(ValueCast.toText(type, ZoneOffset.UTC).apply(value));
    }

    /**
     * Identifies a primary-key change, or returns null. Debezium sends one as a delete and an insert, each with the other's key
     * in a header.
     */
    @Nullable
    String keyChangeOf(Decoded.Fields record, Message message, boolean deletes) {
        byte[] header = message.lastHeader(deletes ? Event.NEW_KEY : Event.OLD_KEY);
        if (header == null) {
            return null;
        }
        @Nullable Object[] other = new Object[columns.length];
        fill(other, read(Payload.of(header, FileContext.NONE)));
        String own = nameOf(record.values());
        String others = nameOf(other);
        return others == null
                ? null
                : (deletes ? own + " to " + others : others + " to " + own) + positionOf(record.event());
    }

    private static String positionOf(@Nullable Event event) {
        try {
            JsonNode source = Json.MAPPER.readTree(event == null || event.source() == null ? "{}" : event.source());
            return POSITION.stream()
                    .filter(source::hasNonNull)
                    .map(field -> Change.AT + source.get(field).asText())
                    .collect(joining());
        } catch (JsonProcessingException e) {
            return "";
        }
    }
}
