package dev.weir.runtime.input.evolution;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A schema to which the alterations that one message shows are being added. */
final class SchemaDraft {
    /** All fields, including those that the source has dropped. */
    final NamedFields fields;

    /** The names of the fields that the source table still has. */
    final List<String> live;

    final Map<String, ChangePosition> latest;
    final List<Alteration> alterations;

    private final SourceSchema known;
    private final List<ColumnSpec> unused;
    private final List<ColumnSpec> used;
    private Map<String, ChangePosition> since = Map.of();

    SchemaDraft(SourceSchema known, List<ColumnSpec> entries) {
        History history = known.history();
        this.known = known;
        this.fields = new NamedFields(known.ddl() == null ? new StructType() : DeclaredSchema.parse(known.ddl()));
        this.live = new ArrayList<>(history.columns().isEmpty() ? fields.names() : history.columns());
        this.latest = new TreeMap<>(history.latest());
        this.alterations = new ArrayList<>(history.alterations());
        this.unused = history.unusedOf(entries);
        this.used = new ArrayList<>(history.used());
    }

    boolean isFirst() {
        return known.ddl() == null;
    }

    /** Starts the schema with the fields of the first message. */
    void begin(NamedFields seen) {
        seen.names().forEach(name -> put(name, seen.find(name).orElseThrow()));
    }

    boolean hasOrder() {
        return !known.history().columns().isEmpty();
    }

    boolean isKey(String name) {
        return known.hasKey(name);
    }

    boolean isLive(String name) {
        return live.stream().anyMatch(name::equalsIgnoreCase);
    }

    /** Sets the change that shows the alterations which are added from here on. */
    void at(String topic, ChangePosition change) {
        since = Map.of(topic, change);
    }

    /** Finds the first unused entry of {@code upsert.columns} that matches, and marks it as used. */
    Optional<ColumnSpec> take(Predicate<ColumnSpec> fits) {
        Optional<ColumnSpec> line = unused.stream().filter(fits).findFirst();
        line.ifPresent(found -> {
            unused.remove(found);
            used.add(found);
        });
        return line;
    }

    boolean takeAll(List<ColumnSpec> entries) {
        return unused.containsAll(entries)
                && entries.stream().allMatch(line -> take(line::equals).isPresent());
    }

    Optional<String> takeFill(String name) {
        return take(line -> line.fill() != null && line.name().equalsIgnoreCase(name))
                .map(ColumnSpec::fill);
    }

    /** The entry as a message suggests it. An entry applies once, so the user must repeat one that has been used. */
    String suggest(ColumnSpec line) {
        return line.line() + (used.contains(line) || known.history().retired().contains(line) ? " once more" : "");
    }

    /** Changes or adds a field without an alteration, for a change that affects no stored row. */
    void put(String name, StructField field) {
        fields.put(name, field);
        if (!isLive(name)) {
            live.add(field.name());
        }
    }

    void add(StructField field, @Nullable String fill) {
        if (isLive(field.name())) {
            drop(field.name());
        }
        put(field.name(), field);
        addAlteration(
                Alteration.Kind.ADD,
                field.name(),
                null,
                field,
                fill == null || fill.strip().equalsIgnoreCase("null") ? null : fill);
    }

    void drop(String name) {
        live.removeIf(name::equalsIgnoreCase);
        addAlteration(Alteration.Kind.DROP, name, null, null, null);
    }

    void rename(String from, String to) {
        if (!from.equalsIgnoreCase(to) && isLive(to)) {
            drop(to);
        }
        StructField field = fields.find(from).orElseThrow();
        fields.put(from, field.copy(to, field.dataType(), true, field.metadata()));
        live.replaceAll(name -> name.equalsIgnoreCase(from) ? to : name);
        if (!isLive(to)) {
            live.add(to);
        }
        addAlteration(Alteration.Kind.RENAME, to, from, null, null);
    }

    void convert(StructField field) {
        String before = fields.find(field.name()).orElseThrow().toDDL();
        fields.put(field.name(), field);
        addAlteration(Alteration.Kind.CONVERT, field.name(), before, field, null);
    }

    private void addAlteration(
            Alteration.Kind kind,
            String name,
            @Nullable String from,
            @Nullable StructField field,
            @Nullable String fill) {
        alterations.add(new Alteration(
                history().lastNumber() + 1, kind, name, from, field == null ? null : field.toDDL(), fill, since));
        latest.putAll(since);
    }

    History history() {
        return new History(
                List.copyOf(live),
                latest,
                List.copyOf(alterations),
                List.copyOf(used),
                known.history().retired());
    }

    SourceSchema schema() {
        History history = history();
        return new SourceSchema(
                SourceSchema.ddlOf(fields.struct()),
                SourceSchema.renamed(known.keys(), history.after(known.history().lastNumber())),
                known.output(),
                latest.isEmpty()
                                && alterations.isEmpty()
                                && used.isEmpty()
                                && history.retired().isEmpty()
                        ? History.NONE
                        : history);
    }
}
