package dev.weir.runtime.output.jdbc;

import static java.util.stream.Collectors.joining;

import com.google.common.collect.Iterables;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.TableCoercion;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.output.table.WriteMode;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Maps the output's columns to the table as it is now. It converts each row's values to text, and builds the statements that write them. */
final class TableMapping {
    private final TargetTable target;
    private final TableCatalog catalog;
    private final StructField[] fields;
    /** The table's column for each output column. */
    private final List<TableCatalog.Column> stored;

    private final List<SqlType> types;
    private final List<Integer> keys;

    /** The indexes of the columns that an insert names. A replica leaves out generated columns, which the table computes. */
    private final List<Integer> written;

    private final List<Conversion> conversions;
    private final String displayName;

    /** Throws a {@link Failure} if no row could fit. */
    TableMapping(Connection connection, TargetTable target, TableCatalog catalog, String timeZone, String displayName)
            throws SQLException {
        this.target = target;
        this.displayName = displayName;
        this.catalog = catalog;
        this.fields = target.schema().fields();
        this.keys = target.keys().stream()
                .map(key -> target.schema().fieldIndex(key.name()))
                .toList();
        List<SqlType> allTypes = new ArrayList<>();
        List<TableColumn> columns = new ArrayList<>();
        for (TableCatalog.Column column : catalog.columns()) {
            SqlType type = SqlType.read(connection, column.typeId(), column.modifier());
            allTypes.add(type);
            columns.add(new TableColumn(
                    column.name(),
                    column.typeName(),
                    column.needsValue() && !column.generated() && !catalog.hasInsertTrigger(),
                    (from, isKey) -> new SqlFits(timeZone, isKey, target.fromDebezium()).between(from, type)));
        }
        TableCoercion fit = TableCoercion.of(
                displayName,
                target.schema(),
                target.keys().stream().map(StructField::name).toList(),
                columns);
        this.stored = fit.places().stream().map(catalog.columns()::get).toList();
        this.types = fit.places().stream().map(allTypes::get).toList();
        this.written = IntStream.range(0, fields.length)
                .filter(index -> !target.mirrorsSource() || !stored.get(index).generated())
                .boxed()
                .toList();
        this.conversions = fit.conversions();
    }

    String table() {
        return target.qualified();
    }

    String displayName() {
        return displayName;
    }

    TableCatalog catalog() {
        return catalog;
    }

    List<@Nullable String> valuesOf(InternalRow row) throws CoercionException {
        List<@Nullable String> values = new ArrayList<>(fields.length);
        for (int index = 0; index < fields.length; index++) {
            values.add(
                    row.isNullAt(index)
                            ? null
                            : (String) conversions.get(index).apply(row.get(index, fields[index].dataType())));
        }
        return values;
    }

    /** Returns the index of a table's column among a row's values, or -1 if the output lacks it. */
    int indexOf(String column) {
        return Iterables.indexOf(stored, each -> each.name().equals(column));
    }

    /** Whether the table alone fills the column, so that no value of a row can affect it. */
    boolean isFilledByTable(String column) {
        return !catalog.hasInsertTrigger()
                && indexOf(column) < 0
                && catalog.column(column).filter(found -> !found.generated()).isPresent();
    }

    String insert() {
        String insert = "INSERT INTO " + target.qualified() + " AS stored (" + join(written, this::quoted, ", ") + ")"
                + (target.mirrorsSource() ? " OVERRIDING SYSTEM VALUE" : "") + " VALUES ("
                + join(written, index -> "?", ", ")
                + ")";
        if (keys.isEmpty()) {
            return insert;
        }
        List<Integer> others = written.stream()
                .filter(index -> !keys.contains(index)
                        && !(target.mirrorsSource() && stored.get(index).alwaysIdentity()))
                .toList();
        return insert + " ON CONFLICT (" + join(keys, this::quoted, ", ") + ") DO "
                + (others.isEmpty()
                        ? "NOTHING"
                        : "UPDATE SET " + join(others, index -> quoted(index) + " = EXCLUDED." + quoted(index), ", ")
                                + versionCondition());
    }

    /** Another connection may have stored a newer version since the lookup. A version in a text column is cast, to compare as a number. */
    private String versionCondition() {
        int index = target.mode() instanceof WriteMode.Upsert upsert && upsert.version() != null
                ? target.schema().fieldIndex(upsert.version())
                : -1;
        if (index < 0) {
            return "";
        }
        String cast = types.get(index).category() == 'S' ? "::" + SqlValues.typeFor(fields[index].dataType()) : "";
        return " WHERE (stored." + quoted(index) + cast + " > EXCLUDED." + quoted(index) + cast + ") IS NOT TRUE";
    }

    /** The values that {@link #insert} takes. */
    List<@Nullable String> insertedValues(List<@Nullable String> values) {
        return written.size() == values.size()
                ? values
                : written.stream().map(values::get).toList();
    }

    boolean isReplica() {
        return target.mirrorsSource() && target.fromDebezium();
    }

    /** Whether {@link #copy} does just what {@link #insert} does. A trigger's notices could block the connection, because a copy reads none. */
    boolean canCopy() {
        return keys.isEmpty() && catalog.copyActsAsInsert() && !catalog.hasInsertTrigger();
    }

    String copy() {
        return "COPY " + target.qualified() + " (" + join(all(), this::quoted, ", ") + ") FROM STDIN";
    }

    String delete() {
        return "DELETE FROM " + target.qualified() + " WHERE " + join(keys, index -> quoted(index) + " = ?", " AND ");
    }

    List<@Nullable String> keyOf(List<@Nullable String> values) {
        return keys.stream().map(values::get).toList();
    }

    /** Builds the query for a number of keys. Each result has its key's index and then the columns: text as it is, and anything else as JSON. */
    String select(int keyCount, StructType columns) {
        String key = join(keys, index -> "CAST(? AS " + stored.get(index).typeName() + ")", ", ");
        return "SELECT wanted.column1" + selectList(columns)
                + " FROM (VALUES "
                + IntStream.range(0, keyCount)
                        .mapToObj(index -> "(" + index + ", " + key + ")")
                        .collect(joining(", ")) + ") wanted JOIN " + target.qualified() + " stored ON "
                + join(
                        keys,
                        index -> "stored." + quoted(index) + " = wanted.column" + (keys.indexOf(index) + 2),
                        " AND ");
    }

    /** Builds the query for all rows, whose results are those of {@link #select} with the index 0. */
    String selectAll(StructType columns) {
        return "SELECT 0" + selectList(columns) + " FROM " + target.qualified() + " stored";
    }

    private String selectList(StructType columns) {
        return Arrays.stream(columns.fields())
                .map(column -> {
                    int index = target.schema().fieldIndex(column.name());
                    String value = SqlReads.of("stored." + quoted(index), types.get(index), column.dataType());
                    // Unlike jsonb, json keeps the sign of a zero.
                    return ", CAST(" + (column.dataType() instanceof StringType ? value : "to_json(" + value + ")")
                            + " AS text)";
                })
                .collect(joining());
    }

    /** The quoted name of the table's column for an output column, if the table keeps that as a date or a time. */
    Optional<String> timeColumn(String name) {
        return Optional.of(target.schema().fieldIndex(name))
                .filter(index -> types.get(index).category() == 'D')
                .map(this::quoted);
    }

    String valueOf(String column, Object value) throws CoercionException {
        return (String) conversions.get(target.schema().fieldIndex(column)).apply(value);
    }

    boolean hasNullKey(List<@Nullable String> values) {
        return keys.stream().anyMatch(index -> values.get(index) == null);
    }

    /**
     * Updates the row of a key that has a null in it, which a plain unique index would not find. Returns whether there is such a row. If
     * several rows match, they are duplicates of one group in an aggregate, which stalls the pipeline. Elsewhere the row is refused.
     */
    boolean updateByNullKey(Connection connection, List<@Nullable String> values) throws SQLException {
        List<@Nullable String> bound = new ArrayList<>(values);
        keys.stream().map(values::get).filter(Objects::nonNull).forEach(bound::add);
        int updated = Sql.update(
                connection,
                "UPDATE " + target.qualified() + " SET " + join(all(), index -> quoted(index) + " = ?", ", ")
                        + " WHERE "
                        + join(
                                keys,
                                index -> quoted(index) + (values.get(index) == null ? " IS NULL" : " = ?"),
                                " AND "),
                bound);
        if (updated > 1 && !target.keysMayBeNull()) {
            throw new SQLException(
                    "the row's key has a null in it, and " + updated + " rows of the table have that key", "23505");
        }
        if (updated > 1) {
            throw Fault.FATAL.failure(
                    displayName,
                    "it has " + updated
                            + " rows for one group with a null in it. Delete all but one of each such group, and restart the driver",
                    null);
        }
        return updated > 0;
    }

    private List<Integer> all() {
        return IntStream.range(0, fields.length).boxed().toList();
    }

    private String quoted(int index) {
        return Sql.quote(stored.get(index).name());
    }

    private static String join(List<Integer> columns, Function<Integer, String> each, String separator) {
        return columns.stream().map(each).collect(joining(separator));
    }

    /** Whether an error from writing rows is caused by the content of one of them. */
    boolean isRowError(SQLException error) {
        return SqlErrors.faultOf(error, this) == Fault.ROW;
    }
}
