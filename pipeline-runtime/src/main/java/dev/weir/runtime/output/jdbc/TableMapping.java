package dev.weir.runtime.output.jdbc;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.output.fit.TableFit;
import dev.weir.runtime.output.table.WriteMode;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** The output's columns in the table as it is: the text of each row's values, and the statements that write them. */
final class TableMapping {
    private final TargetTable target;
    private final TableCatalog catalog;
    private final StructField[] fields;
    private final List<String> names;
    private final List<SqlType> types;
    private final List<Integer> keys;

    /** The places of the columns that a row gives a value. An upsert leaves a generated one to the table. */
    private final List<Integer> written;

    private final List<Conversion> texts;
    private final String tableName;

    /** Throws a {@link Failure} if no row could fit. */
    TableMapping(Connection connection, TargetTable target, TableCatalog catalog, String timeZone, String tableName)
            throws SQLException {
        this.target = target;
        this.tableName = tableName;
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
                    column.needsValue() && !column.generated() && !catalog.changesNewRows(),
                    (from, isKey) -> new SqlFits(timeZone, isKey, target.ofDebezium()).between(from, type)));
        }
        TableFit fit = TableFit.of(
                tableName,
                target.schema(),
                target.keys().stream().map(StructField::name).toList(),
                columns);
        this.names =
                fit.places().stream().map(place -> columns.get(place).name()).toList();
        this.types = fit.places().stream().map(allTypes::get).toList();
        this.written = IntStream.range(0, fields.length)
                .filter(index -> !target.mirrorsSource() || !columnAt(index).generated())
                .boxed()
                .toList();
        this.texts = fit.conversions();
    }

    String table() {
        return target.qualified();
    }

    TableCatalog catalog() {
        return catalog;
    }

    List<@Nullable String> valuesOf(InternalRow row) throws Misfit {
        List<@Nullable String> values = new ArrayList<>(fields.length);
        for (int index = 0; index < fields.length; index++) {
            values.add(
                    row.isNullAt(index)
                            ? null
                            : (String) texts.get(index).apply(row.get(index, fields[index].dataType())));
        }
        return values;
    }

    /** The column's place among a row's values, or -1. */
    int placeOf(String column) {
        return names.indexOf(column);
    }

    /** Whether nothing in a row can decide the column's value. */
    boolean isLeftToTheTable(String column) {
        return !catalog.changesNewRows()
                && !names.contains(column)
                && catalog.column(column).filter(found -> !found.generated()).isPresent();
    }

    String insert() {

        String insert = "INSERT INTO " + target.qualified() + " AS stored (" + list(written, this::quoted, ", ") + ")"
                + (target.mirrorsSource() ? " OVERRIDING SYSTEM VALUE" : "") + " VALUES ("
                + list(written, index -> "?", ", ")
                + ")";
        if (keys.isEmpty()) {
            return insert;
        }
        List<Integer> others = written.stream()
                .filter(index -> !keys.contains(index)
                        && !(target.mirrorsSource() && columnAt(index).alwaysCounts()))
                .toList();
        return insert + " ON CONFLICT (" + list(keys, this::quoted, ", ") + ") DO "
                + (others.isEmpty()
                        ? "NOTHING"
                        : "UPDATE SET " + list(others, index -> quoted(index) + " = EXCLUDED." + quoted(index), ", ")
                                + unlessNewer());
    }

    /** Another connection may have stored a newer version since the row was looked up. Text would not compare as its number does. */
    private String unlessNewer() {
        int place = target.mode() instanceof WriteMode.Upsert upsert && upsert.version() != null
                ? target.schema().fieldIndex(upsert.version())
                : -1;
        if (place < 0) {
            return "";
        }
        String cast = types.get(place).category() == 'S' ? "::" + SqlValues.typeFor(fields[place].dataType()) : "";
        return " WHERE (stored." + quoted(place) + cast + " > EXCLUDED." + quoted(place) + cast + ") IS NOT TRUE";
    }

    /** The values that {@link #insert} takes. */
    List<@Nullable String> inserted(List<@Nullable String> values) {
        return written.size() == values.size()
                ? values
                : written.stream().map(values::get).toList();
    }

    boolean isAReplica() {
        return target.mirrorsSource() && target.ofDebezium();
    }

    private TableCatalog.Column columnAt(int index) {
        return catalog.column(names.get(index)).orElseThrow();
    }

    /** Whether {@link #copy} does just what {@link #insert} does. A trigger's messages could fill the connection, as no copy reads them. */
    boolean canCopy() {
        return keys.isEmpty() && catalog.copyIsAsInsert() && !catalog.changesNewRows();
    }

    String copy() {
        return "COPY " + target.qualified() + " (" + list(all(), this::quoted, ", ") + ") FROM STDIN";
    }

    String delete() {
        return "DELETE FROM " + target.qualified() + " WHERE " + list(keys, index -> quoted(index) + " = ?", " AND ");
    }

    List<@Nullable String> keyOf(List<@Nullable String> values) {
        return keys.stream().map(values::get).toList();
    }

    /** Gives the place of each of so many keys that has a row, and then the columns: text as it is, and anything else as JSON. */
    String select(int keyCount, StructType columns) {
        String key = list(keys, index -> "CAST(? AS " + columnAt(index).typeName() + ")", ", ");
        return "SELECT wanted.column1"
                + Arrays.stream(columns.fields())
                        .map(column -> {
                            int place = target.schema().fieldIndex(column.name());
                            String stored = SqlReads.of("stored." + quoted(place), types.get(place), column.dataType());
                            // Unlike jsonb, json keeps the sign of a zero.
                            return ", CAST("
                                    + (column.dataType() instanceof StringType ? stored : "to_json(" + stored + ")")
                                    + " AS text)";
                        })
                        .collect(joining())
                + " FROM (VALUES "
                + IntStream.range(0, keyCount)
                        .mapToObj(place -> "(" + place + ", " + key + ")")
                        .collect(joining(", ")) + ") wanted JOIN " + target.qualified() + " stored ON "
                + list(
                        keys,
                        index -> "stored." + quoted(index) + " = wanted.column" + (keys.indexOf(index) + 2),
                        " AND ");
    }

    boolean hasNullKey(List<@Nullable String> values) {
        return keys.stream().anyMatch(index -> values.get(index) == null);
    }

    /**
     * Updates the row of a key with a null in it, which a plain unique index would not find. Returns whether there is one.
     * Several rows are copies of one group in an aggregate, and elsewhere may be anything.
     */
    boolean updateByNullKey(Connection connection, List<@Nullable String> values) throws SQLException {
        List<@Nullable String> bound = new ArrayList<>(values);
        keys.stream().map(values::get).filter(Objects::nonNull).forEach(bound::add);
        int updated = Sql.update(
                connection,
                "UPDATE " + target.qualified() + " SET " + list(all(), index -> quoted(index) + " = ?", ", ")
                        + " WHERE "
                        + list(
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
                    tableName,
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
        return Sql.quote(names.get(index));
    }

    private static String list(List<Integer> columns, Function<Integer, String> each, String separator) {
        return columns.stream().map(each).collect(joining(separator));
    }
}
