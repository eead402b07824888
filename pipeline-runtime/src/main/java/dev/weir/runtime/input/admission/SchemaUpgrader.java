package dev.weir.runtime.input.admission;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.DebeziumSpec;
import dev.weir.runtime.input.change.Placeholders;
import dev.weir.runtime.input.evolution.Alteration;
import dev.weir.runtime.input.evolution.ColumnLineage;
import dev.weir.runtime.input.evolution.SchemaChangedException;
import dev.weir.runtime.input.evolution.SchemaTracker;
import dev.weir.runtime.input.evolution.Widening;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.input.source.Message;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Converts the records of one task from the schema of each message to the pipeline's current schema. */
public final class SchemaUpgrader {
    private static final int MAX_CACHED_DECODERS = 1000;

    private final SchemaTracker.Factory schemas;
    private final SchemaTracker watch;
    private final Rules rules;
    private final StructType current;
    private final int width;
    private final Decoder defaultDecoder;
    private final Function<Decoder.Factory, Decoder> decoders;
    private final @Nullable DebeziumSpec debezium;
    private final IdentityHashMap<SchemaTracker.Reading, Decoder> byReading = new IdentityHashMap<>();

    /** Converts a value to another field's type, or gives a {@link Mismatch}. */
    public interface Casts extends Serializable {
        UnaryOperator<Object> between(StructField from, StructField to);
    }

    /**
     * What a conversion needs from the layers above.
     *
     * @param fills by the number of a schema change that adds a column, the column's value in older rows
     */
    public record Rules(Casts casts, Map<Long, Object> fills) implements Serializable {}

    SchemaUpgrader(Admission admission, Decoder defaultDecoder, Function<Decoder.Factory, Decoder> decoders) {
        this.schemas = requireNonNull(admission.schemas());
        this.watch = schemas.create();
        this.rules = admission.upgrades();
        this.current = admission.layout().declared();
        this.width = admission.layout().schema().size();
        this.debezium = admission.debezium();
        this.defaultDecoder = defaultDecoder;
        this.decoders = decoders;
    }

    /** Throws a {@link SchemaChangedException} if the message does not fit the current schema. */
    Decoder decoderOf(Message message) {
        SchemaTracker.Reading reading = watch.require(message);
        if (byReading.size() > MAX_CACHED_DECODERS) {
            byReading.clear();
        }
        return reading == null ? defaultDecoder : byReading.computeIfAbsent(reading, this::decoderOf);
    }

    private Decoder decoderOf(SchemaTracker.Reading reading) {
        StructType sent = reading.sent();
        List<ColumnLineage> columns = ColumnLineage.of(List.of(sent.fieldNames()), reading.ahead());
        List<Source> sources = new ArrayList<>();
        var dropped = new BitSet();
        boolean needsNoConversion = true;
        for (StructField field : current.fields()) {
            ColumnLineage column = ColumnLineage.find(columns, field.name()).orElse(null);

            dropped.set(
                    sources.size(),
                    column == null
                            && reading.mirrored()
                            && schemas.known().keys().stream().noneMatch(field.name()::equalsIgnoreCase));
            if (column != null && column.sent() != null) {
                StructField from = sent.apply(column.sent());
                sources.add(new Source(sent.fieldIndex(from.name()), cast(from, column, field), null));
                needsNoConversion &= from.name().equalsIgnoreCase(field.name())
                        && column.conversions().isEmpty()
                        && decodesDirectly(from.dataType(), field.dataType());
            } else {
                Object fill = column == null ? null : fillOf(column, field);
                sources.add(new Source(-1, UnaryOperator.identity(), fill));
                needsNoConversion &=
                        fill == null && Arrays.stream(sent.fieldNames()).noneMatch(field.name()::equalsIgnoreCase);
            }
        }
        if (needsNoConversion) {
            return dropped.isEmpty()
                    ? defaultDecoder
                    : new Mapped(
                            defaultDecoder,
                            record -> record.withValues(
                                    record.values(), record.unchanged(), dropped, record.unconverted()));
        }
        var upgrade = new Upgrade(
                current,
                width,
                sources,
                dropped,
                reading.mirrored(),
                debezium == null ? null : new Placeholders(debezium, sent));
        return new Mapped(decoders.apply(schemas.format().decoders(sent, sent.size())), upgrade::apply);
    }

    private @Nullable Object fillOf(ColumnLineage column, StructField target) {
        Alteration added = requireNonNull(column.added());
        Object fill = rules.fills().get(added.number());
        return fill == null ? null : cast(added.field(), column, target).apply(fill);
    }

    /** Casts through each type that the column has had. For example, 5 becomes the text 5.00 if the column was once a decimal. */
    private UnaryOperator<Object> cast(StructField sent, ColumnLineage column, StructField target) {
        UnaryOperator<Object> all = UnaryOperator.identity();
        StructField from = sent;
        for (StructField to : Stream.concat(column.conversions().stream().map(Alteration::field), Stream.of(target))
                .toList()) {
            UnaryOperator<Object> before = all;
            UnaryOperator<Object> next = rules.casts().between(from, to);
            all = value -> {
                Object cast = before.apply(value);
                return cast instanceof Mismatch ? cast : next.apply(cast);
            };
            from = to;
        }
        return all;
    }

    /** Whether decoding straight into the target type gives the same value as a conversion. */
    private static boolean decodesDirectly(DataType sent, DataType target) {
        BiPredicate<DataType, DataType> same = (from, to) -> from.equals(to)
                || (Widening.widens(from, to)
                        && !(from instanceof FloatType)
                        && from instanceof IntegralType == to instanceof IntegralType);
        return Structs.allMatch(sent, target, same, SchemaUpgrader::decodesDirectly);
    }

    /** @param place in the message's record, or -1 for a field that has the fill */
    private record Source(
            int place, UnaryOperator<Object> cast, @Nullable Object fill) {}

    private record Upgrade(
            StructType current,
            int width,
            List<Source> sources,
            BitSet dropped,
            boolean mirrored,
            @Nullable Placeholders placeholders) {
        Decoded apply(Decoded.Fields record) {
            BitSet leftOut = placeholders == null ? record.unchanged() : placeholders.takeFrom(record);
            @Nullable Object[] values = new Object[width];
            var unchanged = new BitSet();
            var unconverted = new BitSet();
            for (int place = 0; place < sources.size(); place++) {
                Source source = sources.get(place);
                Object sent = source.place() < 0 ? null : record.values()[source.place()];
                values[place] = sent == null ? source.fill() : source.cast().apply(sent);
                unchanged.set(place, source.place() >= 0 && leftOut.get(source.place()));
                // The source table was converted too, so a later change may replace a value that does not convert. The
                // merge checks that one does. In a delete, such a value is only a placeholder.
                if (values[place] instanceof Mismatch && mirrored) {
                    values[place] = null;
                    unchanged.set(place);
                    unconverted.set(place);
                }
                if (values[place] instanceof Mismatch why) {
                    return Rejection.Cause.INVALID_FIELD.because(
                            "field " + current.fields()[place].name() + " has since become "
                                    + current.fields()[place].dataType().catalogString() + ", and " + why.problem());
                }
            }
            Decoded.Fields upgraded = record.withValues(values, unchanged, dropped, unconverted);
            Event event = record.event();
            Decoded.Fields before = event == null ? null : event.before();
            return event == null || before == null
                    ? upgraded
                    : upgraded.withEvent(event.withBefore(apply(before) instanceof Decoded.Fields row ? row : null));
        }
    }

    private record Mapped(Decoder decoder, Function<Decoded.Fields, Decoded> change) implements Decoder {

        @Override
        public List<Decoded> decode(Payload payload) {
            return decoder.decode(payload).stream()
                    .map(each -> each instanceof Decoded.Fields record ? change.apply(record) : each)
                    .toList();
        }

        @Override
        public Undeclared undeclared() {
            return decoder.undeclared();
        }
    }
}
