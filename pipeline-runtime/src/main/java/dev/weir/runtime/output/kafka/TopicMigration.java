package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import dev.weir.api.Json;
import dev.weir.runtime.common.kafka.OutgoingRecord;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.migrate.TypeConversions;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Sends again each row of a topic that the migration changes. It edits the row's JSON, whatever the topic's format. A row that already has the new columns is left alone. */
final class TopicMigration {
    private static final int MAX_CACHED_EDITS = 1000;

    private final Migration migration;
    private final String timeZone;
    private final StructType keyType;
    private final TopicCodec codec;
    private final JsonRows keys;
    private final JsonRows columns;
    private final RowCheck serializer;
    private final Map<List<String>, List<Edit>> edits = new HashMap<>();
    private final Set<String> sentences = new LinkedHashSet<>();

    /** A step of the migration, prepared for rows with one particular list of fields. The fill is JSON text. */
    private record Edit(
            Migration.ColumnStep step,
            @Nullable Conversion conversion,
            @Nullable String fill) {}

    TopicMigration(Migration migration, Output output, TopicCodec codec) {
        KafkaRecords records = codec.records();
        this.migration = migration;
        this.timeZone = records.timeZone();
        this.keyType = TopicCodec.keyOf(output).orElseThrow();
        this.codec = codec;
        this.keys = new JsonRows(keyType);
        // JSON is sent on as it is, so that only what the headers need has to be read.
        StructType read =
                DataTypes.createStructType(Arrays.stream(output.columns().fields())
                        .map(column -> !codec.stored().isJson()
                                        || records.headers()
                                                .containsValue(output.columns().fieldIndex(column.name()))
                                ? column
                                : DataTypes.createStructField(column.name(), DataTypes.StringType, true))
                        .toList());
        this.columns = new JsonRows(read);
        this.serializer = new KafkaRecords(
                        read.add(Query.KEY, keyType),
                        timeZone,
                        codec.stored().isJson() ? () -> row -> null : records.values(),
                        records.keys(),
                        records.headers())
                .create();
    }

    /** Returns false if the migration can change no row's JSON, so the topic need not be read. */
    static boolean isNeededFor(Migration migration) {
        return migration.columns().stream()
                .anyMatch(column -> column.renamedFrom() != null
                        || column.fill() != null
                        || column.replaces()
                        || changesJson(column));
    }

    /** Whether the column's new type changes its JSON. Widening an integer does not. */
    private static boolean changesJson(Migration.Column column) {
        StructField was = column.was();
        return was != null
                && !(was.dataType() instanceof IntegralType && column.field().dataType() instanceof IntegralType)
                && column.converts(was.dataType().asNullable(), type -> type);
    }

    /** Does what {@link Migratable#migrate} describes. */
    List<String> run(TopicCopy rows, Transactions topic, @Nullable ProducerRecord<byte[], byte[]> marker)
            throws IOException {
        boolean repeatable = isRepeatable();
        topic.begin();
        rows.forEach((key, value) -> {
            try {
                replace(key, value, topic);
            } catch (CoercionException | JsonProcessingException e) {
                throw JsonRows.unreadable(
                        "topic", e instanceof CoercionException why ? why : new CoercionException("is not JSON"));
            }
            if (repeatable && topic.isDueForCommit()) {
                topic.commit(null);
                topic.begin();
            }
        });
        topic.commit(sentences.isEmpty() ? null : marker);
        return List.copyOf(sentences);
    }

    /** Whether a second run leaves migrated rows alone. If so, a topic that is too large for one transaction is migrated in several. */
    private boolean isRepeatable() {
        return migration.columns().stream()
                .noneMatch(column -> migration.columns().stream()
                                .anyMatch(other -> other.name().equalsIgnoreCase(column.renamedFrom()))
                        || (changesJson(column)
                                && !(requireNonNull(column.was()).dataType() instanceof NumericType
                                        && !DeclaredSchema.isNested(
                                                column.field().dataType()))));
    }

    private void replace(byte[] key, byte[] value, Transactions topic) throws IOException, CoercionException {
        Map<String, String> before = fieldsOf(codec.stored().render(value, null));
        if (!codec.stored().isJson()) {
            // A subject may have had the field before the output had the column, which leaves its default in the rows.
            migration.columns().stream()
                    .filter(column -> column.fill() != null
                            && !column.fill().gaps()
                            && column.renamedFrom() == null
                            && !column.replaces())
                    .forEach(column -> before.keySet().removeIf(column.name()::equalsIgnoreCase));
        }
        if (edits.size() > MAX_CACHED_EDITS) {
            edits.clear();
        }
        List<Edit> all = edits.computeIfAbsent(List.copyOf(before.keySet()), this::editsFor);
        Map<String, String> after = new LinkedHashMap<>();
        for (Edit edit : all) {
            after.put(edit.step().column().name(), valueOf(edit, before));
        }
        before.forEach((name, json) -> {
            if (all.stream()
                    .noneMatch(edit -> name.equals(edit.step().from())
                            || name.equals(edit.step().displaced()))) {
                after.put(name, json);
            }
        });
        if (after.equals(before)) {
            return;
        }
        all.forEach(edit -> edit.step().describe(edit.conversion() != null).forEach(sentences::add));
        String json = after.entrySet().stream()
                .map(field -> Json.write(field.getKey()) + ":" + field.getValue())
                .collect(joining(",", "{", "}"));
        OutgoingRecord next = codec.records()
                .recordOf(serializer.apply(
                        new JoinedRow(columns.row(json), new GenericInternalRow(new Object[] {keys.row(json)}))));
        byte[] newKey = all.stream().anyMatch(this::changesKey) ? requireNonNullElse(next.key(), key) : key;
        if (!Arrays.equals(newKey, key)) {
            topic.replace(new OutgoingRecord(key, null, List.of()));
        }
        topic.replace(new OutgoingRecord(
                newKey, requireNonNullElseGet(next.value(), () -> json.getBytes(UTF_8)), next.headers()));
    }

    private boolean changesKey(Edit edit) {
        return keyType.getFieldIndex(edit.step().column().name()).isDefined()
                && (edit.step().renames() || edit.conversion() != null);
    }

    private List<Edit> editsFor(List<String> fields) {
        return migration.stepsFor(fields).stream()
                .map(step -> {
                    Migration.Column column = step.column();
                    Function<Object, String> json =
                            RowJson.ofValue(column.field().dataType(), timeZone);
                    Object fill = step.fill();
                    Conversion conversion = null;
                    if (changesJson(column) && (step.renames() || column.renamedFrom() == null)) {
                        DataType was = requireNonNull(column.was()).dataType();
                        var reader = new JsonRows(was);
                        conversion = Conversion.chain(
                                text -> requireNonNull(reader.read((String) text)),
                                TypeConversions.between(was, column.field()),
                                json::apply);
                    }
                    return new Edit(step, conversion, fill == null ? null : json.apply(fill));
                })
                .toList();
    }

    private static String valueOf(Edit edit, Map<String, String> row) {
        Migration.ColumnStep step = edit.step();
        String value = row.getOrDefault(step.from(), "null");
        if (value.equals("null")) {
            String merged = step.merges() ? row.getOrDefault(step.displaced(), value) : value;
            return merged.equals("null") ? requireNonNullElse(edit.fill(), merged) : merged;
        }
        try {
            return edit.conversion() == null
                    ? value
                    : (String) edit.conversion().apply(value);
        } catch (CoercionException e) {
            throw Migration.inexact(step.column().field(), e.why());
        }
    }

    /** Returns the JSON text of each field unparsed, so that no number loses a digit. */
    private static Map<String, String> fieldsOf(String text) throws IOException {
        Map<String, String> fields = new LinkedHashMap<>();
        try (JsonParser tokens = JsonRows.JSON.createParser(text)) {
            tokens.nextToken();
            for (String name = tokens.nextFieldName(); name != null; name = tokens.nextFieldName()) {
                tokens.nextToken();
                int start = (int) tokens.currentTokenLocation().getCharOffset();
                tokens.skipChildren().finishToken();
                fields.put(
                        name,
                        text.substring(start, (int) tokens.currentLocation().getCharOffset())
                                .strip());
            }
        }
        return fields;
    }
}
