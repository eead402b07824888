package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.Declaration;
import dev.weir.runtime.input.schema.TypeHint;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.ListIterator;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Infers the DDL that has turned a table's known columns into those of one change. Where the change does not prove what happened,
 * the pipeline stalls until {@code upsert.columns} says so.
 */
final class TableComparison {
    private static final String COLUMNS_FIELD = "spec.upsert.columns";
    private static final String TEMPORARY_NAME = "weir_swapped";

    private final SchemaDraft draft;
    private final NamedFields seen;
    private final ObservedSchema.TableChange change;
    private final DiscoveryRules rules;
    private final Set<String> truncatedDefaults;
    private final Function<String, Failure> stall;

    /** The change's fields, by their current names. A column that only other topics have added so far has no field. */
    private final Map<String, Optional<StructField>> shown = new LinkedHashMap<>();

    /** Whether the order of the change's columns can be used as evidence. */
    private boolean ordered;

    TableComparison(
            SchemaDraft draft,
            NamedFields seen,
            ObservedSchema.TableChange change,
            DiscoveryRules rules,
            Set<String> truncatedDefaults,
            Function<String, Failure> stall) {
        this.draft = draft;
        this.seen = seen;
        this.change = change;
        this.rules = rules;
        this.truncatedDefaults = truncatedDefaults;
        this.stall = stall;
    }

    void run() throws Widening.IncompatibleTypes {
        String topic = change.topic();
        boolean isNewTopic = !draft.latest.isEmpty() && !draft.latest.containsKey(topic);
        draft.latest.putIfAbsent(topic, change.position());
        if (draft.isFirst()) {
            draft.begin(seen);
            return;
        }
        if (draft.history().hasPassed(topic, change.position())) {
            return;
        }
        catchUp();
        List<Alteration> ahead = draft.history().alterationsAfter(topic, change.position());
        ColumnLineage.of(seen.names(), ahead).stream()
                .filter(column -> !column.dropped())
                .forEach(column -> shown.put(
                        column.name(), Optional.ofNullable(column.sent()).flatMap(seen::find)));
        draft.at(topic, change.position());
        compareNames(isNewTopic, ahead.isEmpty());
        for (Map.Entry<String, Optional<StructField>> column : shown.entrySet()) {
            if (column.getValue().isPresent()
                    && ahead.stream().noneMatch(each -> each.is(Alteration.Kind.CONVERT, column.getKey()))) {
                compareType(
                        draft.fields.find(column.getKey()).orElseThrow(),
                        column.getValue().get());
            }
        }
    }

    /** Marks the known alterations that this topic shows for the first time. Shards get the same DDL one after another. */
    private void catchUp() {
        boolean sameColumns = seen.names().size() == draft.live.size()
                && seen.names().stream().allMatch(draft::isLive);
        for (ListIterator<Alteration> all = draft.alterations.listIterator(); all.hasNext(); ) {
            Alteration each = all.next();
            if (!each.since().containsKey(change.topic())) {
                if (!each.showsIn(seen) && !(sameColumns && each.kind() != Alteration.Kind.CONVERT)) {
                    return;
                }
                all.set(each.shownBy(change.topic(), change.position()));
                draft.latest.put(change.topic(), change.position());
            }
        }
    }

    /** A new topic's first change is no evidence of DDL, however its columns differ from those of the other topics. */
    private void compareNames(boolean isNewTopic, boolean isUpToDate) {
        for (Optional<ColumnSpec> line = nextRename(); line.isPresent(); line = nextRename()) {
            draft.rename(
                    requireNonNull(line.get().renamedFrom()),
                    shownName(line.get().name()).orElseThrow());
        }
        ordered = isUpToDate && !isNewTopic && change.appendsColumns() && draft.hasOrder();
        reordered().forEach(this::swap);
        if (refills()) {
            renameInPlace();
        }
        List<String> gone =
                draft.live.stream().filter(name -> shownName(name).isEmpty()).toList();
        List<String> reordered = reordered();
        for (Map.Entry<String, Optional<StructField>> column : shown.entrySet()) {
            StructField field = column.getValue().orElse(null);
            if (field != null && (reordered.contains(column.getKey()) || !draft.isLive(column.getKey()))) {
                addColumn(field, gone, isNewTopic);
            } else if (field != null) {
                requireNoReplacement(field, gone);
            }
        }
        gone.forEach(draft::drop);
        if (isUpToDate && !isNewTopic && (change.appendsColumns() || !draft.hasOrder())) {
            List<String> order = List.copyOf(shown.keySet());
            draft.live.sort(Comparator.comparingInt(
                    name -> order.indexOf(shownName(name).orElse(name))));
        }
    }

    /** Takes a new name in the place of one that is gone for a rename. The snapshot then gives every row the right value either way. */
    private void renameInPlace() {
        for (String name : List.copyOf(shown.keySet())) {
            formerOccupantOf(name)
                    .filter(former -> !draft.isLive(name) && shownName(former).isEmpty())
                    .ifPresent(former -> draft.rename(former, name));
        }
    }

    /** Prefers a rename to a free name. A rename onto a name in use waits until no other entry could free that name. */
    private Optional<ColumnSpec> nextRename() {
        Predicate<ColumnSpec> possible = line -> line.renamedFrom() != null
                && draft.isLive(line.renamedFrom())
                && shownName(line.name()).isPresent();
        return draft.take(possible.and(line -> !draft.isLive(line.name())))
                .or(() -> draft.take(possible.and(
                        line -> shownName(requireNonNull(line.renamedFrom())).isEmpty())));
    }

    /** The columns that follow one which they used to precede. No column can move, so they are new columns with old names. */
    private List<String> reordered() {
        List<String> kept = shown.keySet().stream().filter(draft::isLive).toList();
        List<String> before =
                draft.live.stream().flatMap(name -> shownName(name).stream()).toList();
        int inOrder = 1;
        while (inOrder < kept.size() && before.indexOf(kept.get(inOrder)) > before.indexOf(kept.get(inOrder - 1))) {
            inOrder++;
        }
        return kept.subList(ordered ? Math.min(inOrder, kept.size()) : kept.size(), kept.size());
    }

    private void swap(String name) {
        formerOccupantOf(name)
                .filter(draft::isLive)
                .filter(other -> shownName(other).isPresent()
                        && draft.takeAll(List.of(ColumnSpec.ofRename(other, name), ColumnSpec.ofRename(name, other))))
                .ifPresent(other -> {
                    draft.rename(name, TEMPORARY_NAME);
                    draft.rename(other, name);
                    draft.rename(TEMPORARY_NAME, other);
                });
    }

    /** The column that stood at this one's position. New columns go last, so one that is not last may be that column, renamed. */
    private Optional<String> formerOccupantOf(String name) {
        List<String> order = List.copyOf(shown.keySet());
        int place = order.indexOf(name);
        if (!ordered || (!draft.isLive(name) && order.stream().skip(place).noneMatch(draft::isLive))) {
            return Optional.empty();
        }
        int index = draft.isLive(name) || place == 0
                ? place
                : draft.live.stream()
                                .map(other -> shownName(other).orElse(other))
                                .toList()
                                .indexOf(order.get(place - 1))
                        + 1;
        return draft.live.stream().skip(index).findFirst().filter(other -> !other.equalsIgnoreCase(name));
    }

    private void addColumn(StructField field, List<String> gone, boolean isNewTopic) {
        String name = field.name();
        boolean wasThere = draft.fields.has(name);

        if (wasThere && isStillThere(name, isNewTopic)) {
            draft.rename(name, name);
            return;
        }
        Optional<String> answer = draft.takeFill(name);
        boolean proven = provesItsFill(field);
        boolean mayBeOld = draft.isLive(name) || (wasThere && draft.latest.size() > 1);
        Optional<String> occupant = draft.isLive(name) ? Optional.empty() : formerOccupantOf(name);
        boolean matters = !isNewTopic
                && !refills()
                && Stream.concat(Stream.of(name), Stream.concat(gone.stream(), occupant.stream()))
                        .anyMatch(rules::uses);
        if (answer.isEmpty()
                && matters
                && (mayBeRenamed(gone, occupant, mayBeOld) || (!proven && !change.isSnapshot()))) {
            throw stall.apply(question(field, gone, occupant, mayBeOld));
        }
        draft.add(
                field,
                answer.orElse(proven && !isNewTopic ? Declaration.of(field).otherwise() : null));
    }

    /** Whether older rows must hold the default. The default of a nullable column may have been set after the column was added. */
    private boolean provesItsFill(StructField field) {
        Declaration declared = Declaration.of(field);
        return declared.required()
                ? declared.sure() && !truncatedDefaults.contains(field.name())
                : declared.otherwise() == null;
    }

    private static boolean mayBeRenamed(List<String> gone, Optional<String> occupant, boolean mayBeOld) {
        return !gone.isEmpty() || occupant.isPresent() || mayBeOld;
    }

    private String question(StructField field, List<String> gone, Optional<String> occupant, boolean mayBeOld) {
        String name = field.name();
        Declaration declared = Declaration.of(field);
        String fill = draft.suggest(ColumnSpec.ofFill(name, requireNonNullElse(declared.otherwise(), "NULL")));
        if (!mayBeRenamed(gone, occupant, mayBeOld)) {
            return "the source has added the column " + name
                    + ", and its messages do not prove what the rows before it hold there. If that is "
                    + (declared.otherwise() == null ? "nothing" : "the default that they state") + ", add " + fill
                    + " to " + COLUMNS_FIELD
                    + ". Otherwise give their value there. If each row has its own, give \"NULL\", and have Debezium take a snapshot";
        }
        Optional<String> former = occupant.filter(other -> !gone.contains(other) || hasTypeOf(other, field))
                .or(() -> likeliestFormerName(field, gone));
        String swapped = formerOccupantOf(name)
                .filter(other -> draft.isLive(name) && !gone.contains(other))
                .map(other -> ". If it has swapped names with " + other + ", add "
                        + draft.suggest(ColumnSpec.ofRename(other, name)) + " and "
                        + draft.suggest(ColumnSpec.ofRename(name, other)))
                .orElse("");
        return "the source's table "
                + (mayBeOld ? "has the column " + name + " in another place" : "has a new column " + name)
                + (gone.isEmpty() ? "" : ", and no longer has " + String.join(", ", gone))
                + former.map(from -> ". If " + from + " was renamed, add "
                                + draft.suggest(ColumnSpec.ofRename(from, name)) + " to " + COLUMNS_FIELD)
                        .orElse("")
                + ". If " + name + " was added, add " + fill + " to " + COLUMNS_FIELD
                + ", with the value of the rows before it"
                + (mayBeOld ? ". If it has kept its values, add " + draft.suggest(ColumnSpec.ofRename(name, name)) : "")
                + swapped;
    }

    /** A renamed column most often keeps its type, and its order among the others. */
    private Optional<String> likeliestFormerName(StructField field, List<String> gone) {
        return gone.stream()
                .filter(name -> hasTypeOf(name, field))
                .findFirst()
                .or(() -> gone.stream().findFirst());
    }

    /**
     * Stalls if a dropped neighbour may have replaced the column. To change a column of a large table, people fill a new one,
     * drop the old one, and give the new one its name. If the two are neighbours, only the type shows that.
     */
    private void requireNoReplacement(StructField field, List<String> gone) {
        String name = field.name();
        Optional<String> filled = draft.live.stream()
                .dropWhile(other -> !other.equalsIgnoreCase(name))
                .skip(1)
                .takeWhile(gone::contains)
                .filter(other -> hasTypeOf(other, field))
                .findFirst();
        if (filled.isPresent() && !refills() && rules.uses(name) && !hasTypeOf(name, field) && !takeKeepEntry(name)) {
            throw stall.apply("the column " + name + " has the type that " + filled.get()
                    + " had, which is gone. If that has taken its place, add "
                    + draft.suggest(ColumnSpec.ofRename(filled.get(), name)) + " to " + COLUMNS_FIELD
                    + ". If it has kept its values, add " + draft.suggest(ColumnSpec.ofRename(name, name)));
        }
    }

    private void compareType(StructField known, StructField sent) throws Widening.IncompatibleTypes {
        String name = known.name();
        StructField field = TypeHint.of(sent).on(name, sent.dataType());
        if (known.dataType() instanceof StructType && sent.dataType() instanceof StructType) {
            draft.put(name, new Widening(false).merge(known, sent, name));
            return;
        }
        TypeChange typeChange = TypeChange.of(known, sent);
        if (typeChange == TypeChange.NONE) {
            draft.put(
                    name,
                    TypeHint.of(known).scalar().isEmpty() ? TypeHint.of(sent).on(name, known.dataType()) : known);
        } else if (typeChange != TypeChange.EXACT
                && !draft.isKey(name)
                && (takeNullFillEntry(name) || refills() || !rules.uses(name))) {
            draft.add(field, null);
        } else if (typeChange != TypeChange.UNKNOWN || takeKeepEntry(name)) {
            draft.convert(field);
        } else {
            throw stall.apply(
                    "the column " + name + " is " + Widening.describe(field) + ", and was " + Widening.describe(known)
                            + ", and its messages do not show what became of the values. "
                            + (draft.isKey(name)
                                    ? "Raise spec.checkpoint.epoch, and fill a new table from a new snapshot"
                                    : "Add " + draft.suggest(ColumnSpec.ofFill(name, "NULL")) + " to " + COLUMNS_FIELD
                                            + ", which empties the column, and have Debezium take a snapshot")
                            + ". Or if they are the same values in the new type, add "
                            + draft.suggest(ColumnSpec.ofRename(name, name)) + " to " + COLUMNS_FIELD);
        }
    }

    private boolean refills() {
        return rules.resyncing() && change.isSnapshot();
    }

    /** Whether a column that seemed dropped has kept its values. A snapshot also shows generated columns, which the log lacks. */
    private boolean isStillThere(String name, boolean isNewTopic) {
        return change.isSnapshot() || isNewTopic || takeKeepEntry(name);
    }

    private boolean takeKeepEntry(String name) {
        return draft.take(line -> line.name().equalsIgnoreCase(name) && name.equalsIgnoreCase(line.renamedFrom()))
                .isPresent();
    }

    private boolean takeNullFillEntry(String name) {
        return draft.take(line -> line.name().equalsIgnoreCase(name) && "null".equalsIgnoreCase(line.fill()))
                .isPresent();
    }

    private boolean hasTypeOf(String column, StructField field) {
        return TypeChange.of(draft.fields.find(column).orElseThrow(), field) == TypeChange.NONE;
    }

    private Optional<String> shownName(String name) {
        return shown.keySet().stream().filter(name::equalsIgnoreCase).findFirst();
    }
}
