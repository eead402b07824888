package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.key.KeyReader;
import dev.weir.runtime.input.schema.Declaration;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Looks at the schemas of one task's messages. */
public final class SchemaWatch {
    /** As for {@code source.schema}. */
    static final int MAX_SCHEMA_LENGTH = 65_536;

    private static final Logger LOG = LoggerFactory.getLogger(SchemaWatch.class);
    private static final int MAX_REMEMBERED = 1000;

    private final Factory settings;
    private final History history;
    private final @Nullable MessageReader values;
    private final KeyReader keys;
    private final Set<StructType> seenKeys = Collections.newSetFromMap(new IdentityHashMap<>());
    private final IdentityHashMap<StructType, Shape> shapes = new IdentityHashMap<>();
    private List<String> lastKeyNames = List.of();

    /** Keys with no schema are looked at until one has fields. Debezium's are always, as it sends no strays. */
    private boolean watchesKeyNames;

    /**
     * How the record of a message is to be read. Messages that are read alike give one instance.
     *
     * @param sent its fields
     * @param ahead what the source has done to them since
     * @param mirrored whether a field that it lacks is one that the source has dropped
     */
    public record Reading(StructType sent, List<Alteration> ahead, boolean mirrored) {}

    /**
     * Travels to the tasks.
     *
     * @param grows false for messages that were read before, which the schema is known to take
     */
    public record Factory(
            Format format, KeyReader.Factory keys, Wanted wanted, SourceSchema known, boolean hasTopics, boolean grows)
            implements Serializable {
        /** Null if the spec leaves nothing to the messages. */
        public static @Nullable Factory of(PipelineSpec spec, Format format, SourceSchema known) {
            Wanted wanted = Wanted.by(spec);
            return wanted.fields() || wanted.keys()
                    ? new Factory(
                            format,
                            KeyReader.Factory.of(spec.source(), format, spec.zone()),
                            wanted,
                            known,
                            spec.source().kafka() != null,
                            true)
                    : null;
        }

        public Factory settled() {
            return new Factory(format, keys, wanted, known, hasTopics, false);
        }

        public SchemaWatch create() {
            return new SchemaWatch(this);
        }
    }

    /** What is known of the messages with one schema. */
    private static final class Shape {
        final StructType whole;
        final @Nullable StructType record;
        final boolean mirrored;

        /** By topic, where it does not matter when a change was made. */
        final Map<String, Optional<Reading>> atAnyTime = new HashMap<>();

        /** By the topic, the number of alterations ahead, and whether the topic has passed the change. */
        final Map<List<Object>, Reading> byTime = new HashMap<>();

        @Nullable
        List<StructField> unproven;

        Shape(StructType whole, Factory settings) {
            this.whole = whole;
            this.record = settings.format().recordIn(whole);
            this.mirrored = record != null && settings.wanted().mirrors(record);
        }
    }

    /** @param isNew whether it shows something that no message before it did */
    private record Shown(@Nullable Shape shape, @Nullable StructType key, List<String> keyNames, boolean isNew) {
        Sighting at(Message message, Sighting.@Nullable OfATable change) {
            return new Sighting(
                    message.place(),
                    shape == null ? null : shape.record,
                    key,
                    key != null ? List.of(key.fieldNames()) : keyNames,
                    change);
        }
    }

    private SchemaWatch(Factory settings) {
        this.settings = settings;
        this.history = settings.known().history();
        this.values = settings.wanted().fields() ? settings.format().messages().orElse(null) : null;
        this.keys = settings.keys().create(new StructType());
        this.watchesKeyNames = settings.wanted().keys()
                && (settings.known().keys().isEmpty() || settings.wanted().enveloped());
    }

    /** Null for a message that states no fields. Throws a {@link SchemaOutgrownException} if the schema in force does not take it. */
    public @Nullable Reading require(Message message) {
        Shown shown = look(message);
        Shape shape = shown == null ? null : shown.shape();
        if (shown != null && shown.isNew() && (shape == null || !shape.mirrored)) {
            require(shown.at(message, null));
        }
        StructType record = shape == null ? null : shape.record;
        if (shown == null || shape == null || record == null) {
            return null;
        }
        if (shown.isNew()) {
            shape.atAnyTime.clear();
            shape.byTime.clear();
        }
        String topic = shape.mirrored ? facts().topicOf(message) : "";
        Optional<Reading> usual = shape.atAnyTime.computeIfAbsent(
                topic,
                first -> Optional.of(new Reading(record, history.aheadOf(topic, Moment.LAST), shape.mirrored))
                        .filter(any -> !shape.mirrored
                                || (!history.reusesNames()
                                        && takes(shown.at(message, facts().asTheLast(message, shape.whole))))));
        return usual.isPresent() ? usual.get() : byItsTime(message, shown, shape, record);
    }

    private Reading byItsTime(Message message, Shown shown, Shape shape, StructType record) {
        Sighting.OfATable change = facts().of(message, shape.whole, List.of());
        List<Alteration> ahead = history.aheadOf(change.topic(), change.moment());
        return shape.byTime.computeIfAbsent(
                List.of(change.topic(), ahead.size(), history.hasPassed(change.topic(), change.moment())), first -> {
                    require(shown.at(message, change));
                    return new Reading(record, ahead, true);
                });
    }

    private void require(Sighting sighting) {
        if (settings.grows() && !takes(sighting)) {
            throw new SchemaOutgrownException();
        }
    }

    /** Only the survey, which sees the messages in their order, can tell that no schema takes one. */
    private boolean takes(Sighting sighting) {
        try {
            return sighting.addedTo(settings.known(), settings.wanted()).equals(settings.known());
        } catch (Failure e) {
            return false;
        }
    }

    /** Null unless the message is a mirrored table's, or shows something that none before it did. */
    @Nullable
    Sighting sight(Message message) {
        Shown shown = look(message);
        Shape shape = shown == null ? null : shown.shape();
        if (shown == null || shape == null || !shape.mirrored) {
            return shown != null && shown.isNew() ? shown.at(message, null) : null;
        }
        if (shape.unproven == null) {
            shape.unproven = Arrays.stream(requireNonNull(shape.record).fields())
                    .filter(field -> field.dataType() instanceof StringType
                            && Declaration.of(field).sure()
                            && !history.columns().contains(field.name()))
                    .toList();
        }
        return shown.at(message, facts().of(message, shape.whole, shape.unproven));
    }

    private ChangeFacts facts() {
        return new ChangeFacts(requireNonNull(values), settings.wanted().enveloped(), settings.hasTopics());
    }

    private @Nullable Shown look(Message message) {
        byte[] value = message.value();
        if (value == null || value.length > Decoder.MAX_BYTES) {
            return null;
        }
        if (shapes.size() + seenKeys.size() > MAX_REMEMBERED) {
            shapes.clear();
            seenKeys.clear();
        }
        StructType whole =
                values == null ? null : shown(message, () -> values.schemaOf(value, message.context(), message));
        byte[] key = settings.wanted().upsert() != null ? message.key() : null;
        StructType ofKey = key == null ? null : shown(message, () -> keys.schemaOf(key, message));
        List<String> names = ofKey == null && key != null ? namesIn(key, message) : List.of();
        boolean isNew = ofKey != null && seenKeys.add(ofKey);
        Shape shape = whole == null ? null : shapes.get(whole);
        if (whole != null && shape == null) {
            shape = new Shape(whole, settings);
            shapes.put(whole, shape);
            isNew = true;
        }
        if (!names.isEmpty()) {
            isNew |= !names.equals(lastKeyNames);
            lastKeyNames = names;
            watchesKeyNames = settings.wanted().enveloped();
        }
        return new Shown(shape, ofKey, names, isNew);
    }

    private List<String> namesIn(byte[] key, Message message) {
        return watchesKeyNames
                ? requireNonNullElse(shown(message, () -> keys.names(key, message)), List.of())
                : List.of();
    }

    private interface Part<T> {
        @Nullable
        T read() throws IOException;
    }

    private static <T> @Nullable T shown(Message message, Part<T> part) {
        try {
            return part.read();
        } catch (IOException e) {
            LOG.debug("A part of the message at {} shows no schema, and is left to the decoder", message.place(), e);
            return null;
        }
    }
}
