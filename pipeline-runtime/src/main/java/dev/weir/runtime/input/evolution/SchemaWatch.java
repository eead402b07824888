package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.key.KeyReader;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.io.Serializable;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Looks at the schemas of one task's messages. */
public final class SchemaWatch {
    /** As for {@code source.schema}. */
    static final int LONGEST_SCHEMA = 65_536;

    private static final Logger LOG = LoggerFactory.getLogger(SchemaWatch.class);
    private static final int MOST_REMEMBERED = 1000;

    private final Factory settings;
    private final @Nullable MessageReader values;
    private final KeyReader keys;
    private final Set<StructType> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    private List<String> lastKeyNames = List.of();

    /** Keys with no schema are looked at until one has fields. Debezium's are always, as it sends no strays. */
    private boolean watchesKeyNames;

    /**
     * What the spec leaves to the messages.
     *
     * @param keyFields whether a key may have fields that its record lacks
     * @param steadyKeys whether a key with other fields is a change of schema even if it states none
     */
    public record Wanted(boolean fields, boolean keys, boolean keyFields, boolean steadyKeys) implements Serializable {}

    /** Travels to the tasks. */
    public record Factory(Format format, KeyReader.Factory keys, Wanted wanted, SourceSchema known)
            implements Serializable {
        /** Null if the spec leaves nothing to the messages. */
        public static @Nullable Factory of(PipelineSpec spec, Format format, SourceSchema known) {
            UpsertSpec upsert = spec.upsert();
            var wanted = new Wanted(
                    spec.source().followsMessages(),
                    upsert != null && upsert.keys().isEmpty(),
                    upsert != null,
                    spec.source().hasEnvelope());
            return wanted.fields() || wanted.keys()
                    ? new Factory(format, KeyReader.Factory.of(spec.source(), format, spec.zone()), wanted, known)
                    : null;
        }

        public SchemaWatch create() {
            return new SchemaWatch(this);
        }
    }

    private SchemaWatch(Factory settings) {
        this.settings = settings;
        this.values = settings.wanted().fields() ? settings.format().messages().orElse(null) : null;
        this.keys = settings.keys().create(new StructType());
        this.watchesKeyNames = settings.wanted().keys()
                && (settings.known().keys().isEmpty() || settings.wanted().steadyKeys());
    }

    /** Throws a {@link SchemaOutgrownException} if the schema in force must grow for this message, or a {@link Failure} if it cannot. */
    public void require(Message message) {
        Sighting sighting = look(message);
        if (sighting != null
                && !sighting.addedTo(settings.known(), settings.wanted()).equals(settings.known())) {
            throw new SchemaOutgrownException();
        }
    }

    /** Null unless the message shows something that none before it did. */
    @Nullable
    Sighting look(Message message) {
        byte[] value = message.value();
        if (value == null || value.length > Decoder.MOST_BYTES) {
            return null;
        }
        StructType whole =
                values == null ? null : shown(message, () -> values.schemaOf(value, message.context(), message));
        byte[] key = settings.wanted().keyFields() ? message.key() : null;
        StructType ofKey = key == null ? null : shown(message, () -> keys.schemaOf(key, message));
        List<String> names = ofKey == null && key != null ? namesIn(key, message) : List.of();
        boolean newValue = isNew(whole);
        if (!isNew(ofKey) && !newValue && (names.isEmpty() || names.equals(lastKeyNames))) {
            return null;
        }
        if (!names.isEmpty()) {
            lastKeyNames = names;
            watchesKeyNames = settings.wanted().steadyKeys();
        }
        return new Sighting(
                message.place(),
                whole == null ? null : settings.format().recordIn(whole),
                ofKey,
                ofKey != null ? List.of(ofKey.fieldNames()) : names);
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

    private boolean isNew(@Nullable StructType schema) {
        if (seen.size() > MOST_REMEMBERED) {
            seen.clear();
        }
        return schema != null && seen.add(schema);
    }
}
