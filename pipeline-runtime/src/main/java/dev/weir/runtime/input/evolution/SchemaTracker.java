package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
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
import org.apache.commons.io.function.IOSupplier;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Checks the schema of each message of one task against the pipeline's schema. */
public final class SchemaTracker {
    /** The same limit as for {@code source.schema}. */
    static final int MAX_SCHEMA_LENGTH = 65_536;

    private static final Logger LOG = LoggerFactory.getLogger(SchemaTracker.class);
    private static final int MAX_CACHED_SCHEMAS = 1000;

    private final Factory settings;
    private final History history;
    private final @Nullable MessageReader values;
    private final KeyReader keys;
    private final Set<StructType> seenKeys = Collections.newSetFromMap(new IdentityHashMap<>());
    private final IdentityHashMap<StructType, CachedSchema> cache = new IdentityHashMap<>();
    private List<String> lastKeyNames = List.of();

    /** Keys without a schema are parsed until one has fields. Debezium's are always parsed, because all its keys have the same fields. */
    private boolean watchesKeyNames;

    /**
     * How to read the record of a message. Messages that are read alike share one instance.
     *
     * @param sent the record's fields
     * @param ahead the alterations that the source has made since
     * @param mirrored whether a field that the record lacks is one that the source has dropped
     */
    public record Reading(StructType sent, List<Alteration> ahead, boolean mirrored) {}

    /**
     * Is serialized to the tasks.
     *
     * @param grows false for messages that were read before, which the schema is known to cover
     */
    public record Factory(
            Format format,
            KeyReader.Factory keys,
            DiscoveryRules rules,
            SourceSchema known,
            boolean hasTopics,
            boolean grows)
            implements Serializable {
        /** Null if the spec leaves nothing to the messages. */
        public static @Nullable Factory of(PipelineSpec spec, Format format, SourceSchema known) {
            DiscoveryRules rules = DiscoveryRules.of(spec);
            return rules.fields() || rules.keys()
                    ? new Factory(
                            format,
                            KeyReader.Factory.of(spec.source(), format, spec.zone()),
                            rules,
                            known,
                            spec.source().kafka() != null,
                            true)
                    : null;
        }

        public Factory forReread() {
            return new Factory(format, keys, rules, known, hasTopics, false);
        }

        /** See {@link DiscoveryRules#resyncing}. */
        public Factory forAResync() {
            return new Factory(format, keys, rules.forAResync(), known, hasTopics, grows);
        }

        public SchemaTracker create() {
            return new SchemaTracker(this);
        }
    }

    /** What is known of the messages with one schema. */
    private static final class CachedSchema {
        final StructType messageSchema;
        final @Nullable StructType record;
        final boolean mirrored;

        /** The reading for each topic. It is empty if the reading depends on the change's position. */
        final Map<String, Optional<Reading>> byTopic = new HashMap<>();

        /** The readings by topic, number of later alterations, and whether the topic has shown newer columns. */
        final Map<List<Object>, Reading> byPosition = new HashMap<>();

        @Nullable
        List<StructField> withDefaults;

        CachedSchema(StructType messageSchema, Factory settings) {
            this.messageSchema = messageSchema;
            this.record = settings.format().recordIn(messageSchema);
            this.mirrored = record != null && settings.rules().mirrors(record);
        }
    }

    /** {@code isNew} says that the message shows something that no earlier message of the task did. */
    private record Inspected(
            @Nullable CachedSchema cached, @Nullable StructType key, List<String> keyNames, boolean isNew) {
        ObservedSchema at(Message message, ObservedSchema.@Nullable TableChange change) {
            return new ObservedSchema(
                    message.place(),
                    cached == null ? null : cached.record,
                    key,
                    key != null ? List.of(key.fieldNames()) : keyNames,
                    change);
        }
    }

    private SchemaTracker(Factory settings) {
        this.settings = settings;
        this.history = settings.known().history();
        this.values = settings.rules().fields() ? settings.format().messages().orElse(null) : null;
        this.keys = settings.keys().create(new StructType());
        this.watchesKeyNames = settings.rules().keys()
                && (settings.known().keys().isEmpty() || settings.rules().enveloped());
    }

    /** Returns null for a message without a schema. Throws a {@link SchemaChangedException} if the current schema does not cover it. */
    public @Nullable Reading require(Message message) {
        Inspected inspected = inspect(message);
        CachedSchema cached = inspected == null ? null : inspected.cached();
        if (inspected != null && inspected.isNew() && (cached == null || !cached.mirrored)) {
            require(inspected.at(message, null));
        }
        StructType record = cached == null ? null : cached.record;
        if (inspected == null || cached == null || record == null) {
            return null;
        }
        if (inspected.isNew()) {
            cached.byTopic.clear();
            cached.byPosition.clear();
        }
        String topic = cached.mirrored ? inspector().topicOf(message) : "";
        Optional<Reading> usual = cached.byTopic.computeIfAbsent(
                topic,
                first -> Optional.of(new Reading(
                                record, history.alterationsAfter(topic, ChangePosition.LAST), cached.mirrored))
                        .filter(any -> !cached.mirrored
                                || (!history.reusesNames()
                                        && isCovered(inspected.at(
                                                message, inspector().asLatest(message, cached.messageSchema))))));
        return usual.isPresent() ? usual.get() : readingByPosition(message, inspected, cached, record);
    }

    private Reading readingByPosition(Message message, Inspected inspected, CachedSchema cached, StructType record) {
        ObservedSchema.TableChange change = inspector().of(message, cached.messageSchema, List.of());
        List<Alteration> ahead = history.alterationsAfter(change.topic(), change.position());
        return cached.byPosition.computeIfAbsent(
                List.of(change.topic(), ahead.size(), history.hasPassed(change.topic(), change.position())), first -> {
                    require(inspected.at(message, change));
                    return new Reading(record, ahead, true);
                });
    }

    private void require(ObservedSchema observed) {
        if (settings.grows() && !isCovered(observed)) {
            throw new SchemaChangedException();
        }
    }

    /** A conflict only counts as not covered. It takes schema discovery, which sees all partitions in order, to tell that it is real. */
    private boolean isCovered(ObservedSchema observed) {
        try {
            return observed.addedTo(settings.known(), settings.rules(), Set.of())
                    .equals(settings.known());
        } catch (Failure e) {
            return false;
        }
    }

    /** Returns null unless the message is a change of a mirrored table, or shows something new. */
    @Nullable
    ObservedSchema observe(Message message) {
        Inspected inspected = inspect(message);
        CachedSchema cached = inspected == null ? null : inspected.cached();
        if (inspected == null || cached == null || !cached.mirrored) {
            return inspected != null && inspected.isNew() ? inspected.at(message, null) : null;
        }
        if (cached.withDefaults == null) {
            cached.withDefaults = Arrays.stream(requireNonNull(cached.record).fields())
                    .filter(field -> field.dataType() instanceof StringType
                            && Declaration.of(field).sure()
                            && !history.columns().contains(field.name()))
                    .toList();
        }
        return inspected.at(message, inspector().of(message, cached.messageSchema, cached.withDefaults));
    }

    private ChangeInspector inspector() {
        return new ChangeInspector(requireNonNull(values), settings.rules().enveloped(), settings.hasTopics());
    }

    private @Nullable Inspected inspect(Message message) {
        byte[] value = message.value();
        if (value == null || value.length > Decoder.MAX_BYTES) {
            return null;
        }
        if (cache.size() + seenKeys.size() > MAX_CACHED_SCHEMAS) {
            cache.clear();
            seenKeys.clear();
        }
        StructType messageSchema =
                values == null ? null : readOrNull(message, () -> values.schemaOf(message.payload()));
        Payload key = settings.rules().upserts() ? message.keyPayload() : null;
        StructType ofKey = key == null ? null : readOrNull(message, () -> keys.schemaOf(key));
        List<String> names = ofKey == null && key != null ? namesIn(key, message) : List.of();
        boolean isNew = ofKey != null && seenKeys.add(ofKey);
        CachedSchema cached = messageSchema == null ? null : cache.get(messageSchema);
        if (messageSchema != null && cached == null) {
            cached = new CachedSchema(messageSchema, settings);
            cache.put(messageSchema, cached);
            isNew = true;
        }
        if (!names.isEmpty()) {
            isNew |= !names.equals(lastKeyNames);
            lastKeyNames = names;
            watchesKeyNames = settings.rules().enveloped();
        }
        return new Inspected(cached, ofKey, names, isNew);
    }

    private List<String> namesIn(Payload key, Message message) {
        return watchesKeyNames ? requireNonNullElse(readOrNull(message, () -> keys.names(key)), List.of()) : List.of();
    }

    private static <T> @Nullable T readOrNull(Message message, IOSupplier<@Nullable T> part) {
        try {
            return part.get();
        } catch (IOException e) {
            LOG.debug("A part of the message at {} shows no schema, and is left to the decoder", message.place(), e);
            return null;
        }
    }
}
