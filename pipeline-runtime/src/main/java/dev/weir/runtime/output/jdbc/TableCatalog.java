package dev.weir.runtime.output.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What PostgreSQL's catalog says of a table.
 *
 * @param constraints the columns of each constraint, by the constraint's name
 * @param hasDeferrable whether a constraint can be deferred to the end of the transaction
 * @param hasInsertTrigger whether the table or a partition has a {@code BEFORE INSERT} row trigger, which may change the row
 * @param hasOnlyConstraintTriggers whether the replica role would skip foreign keys or deferrable constraints, and nothing else
 * @param copyActsAsInsert false for a view, a foreign table, rules, row security, or an identity that only {@code COPY} could override
 */
record TableCatalog(
        List<Column> columns,
        Map<String, List<String>> constraints,
        boolean hasDeferrable,
        boolean hasInsertTrigger,
        boolean hasOnlyConstraintTriggers,
        boolean copyActsAsInsert) {
    /**
     * One column of the table.
     *
     * @param typeName as it is written in SQL
     * @param needsValue whether the column is NOT NULL, and nothing in its definition fills it
     * @param serial whether its default comes from a sequence
     * @param alwaysIdentity whether it is {@code GENERATED ALWAYS AS IDENTITY}, and so takes a value only with an override
     */
    record Column(
            String name,
            String typeName,
            String typeId,
            int modifier,
            boolean needsValue,
            boolean notNull,
            boolean generated,
            boolean serial,
            boolean alwaysIdentity) {}

    private static final String COLUMNS = """
            SELECT attname, format_type(atttypid, atttypmod), atttypid, atttypmod,
              attnotnull AND NOT atthasdef AND attidentity = '' AND typdefault IS NULL, attnotnull AND attidentity = '',
              coalesce(to_jsonb(a) ->> 'attgenerated', '') <> '', coalesce(pg_get_expr(adbin, adrelid) LIKE 'nextval(%', false),
              attidentity = 'a'
            FROM pg_attribute a JOIN pg_type t ON t.oid = atttypid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
            WHERE attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped ORDER BY attnum""";

    private static final String CONSTRAINTS = """
            SELECT conname, array(SELECT attname::text FROM pg_attribute WHERE attrelid = conrelid AND attnum = ANY (conkey))
            FROM pg_constraint WHERE conrelid = to_regclass(?)""";

    /** Returns one row, with the record's four flags in their order. */
    private static final String FLAGS = """
            WITH RECURSIVE root(id) AS (SELECT to_regclass(?)::oid),
              tables(id) AS (SELECT id FROM root UNION SELECT inhrelid FROM pg_inherits JOIN tables ON inhparent = id)
            SELECT EXISTS (SELECT FROM pg_constraint JOIN root ON conrelid = id WHERE condeferrable),
              EXISTS (SELECT FROM pg_trigger JOIN tables ON tgrelid = id WHERE tgtype & 7 = 7),
              (SELECT bool_and(tgisinternal) AND NOT bool_or(relhasrules)
                FROM pg_trigger JOIN tables ON tgrelid = id JOIN pg_class c ON c.oid = id WHERE tgenabled = 'O'),
              EXISTS (SELECT FROM pg_class c JOIN root ON c.oid = id WHERE relkind IN ('r', 'p') AND NOT relhasrules AND NOT relrowsecurity
                AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attidentity = 'a' AND NOT attisdropped))""";

    /** The result has no columns if the table does not exist. */
    static TableCatalog read(Connection connection, String table) throws SQLException {
        List<Column> columns = Sql.query(
                connection,
                COLUMNS,
                row -> new Column(
                        row.getString(1),
                        row.getString(2),
                        row.getString(3),
                        row.getInt(4),
                        row.getBoolean(5),
                        row.getBoolean(6),
                        row.getBoolean(7),
                        row.getBoolean(8),
                        row.getBoolean(9)),
                table);
        Map<String, List<String>> constraints = new HashMap<>();
        Sql.query(
                        connection,
                        CONSTRAINTS,
                        row -> Map.entry(row.getString(1), List.of((String[])
                                row.getArray(2).getArray())),
                        table)
                .forEach(constraint -> constraints.put(constraint.getKey(), constraint.getValue()));
        Sql.RowReader<TableCatalog> flags = row -> new TableCatalog(
                columns, constraints, row.getBoolean(1), row.getBoolean(2), row.getBoolean(3), row.getBoolean(4));
        return Sql.query(connection, FLAGS, flags, table).get(0);
    }

    /** Prefers the exact name, and then ignores case, because PostgreSQL folds unquoted names to lower case. */
    Optional<Column> column(String name) {
        return columns.stream()
                .filter(column -> column.name().equals(name))
                .findFirst()
                .or(() -> columns.stream()
                        .filter(column -> column.name().equalsIgnoreCase(name))
                        .findFirst());
    }
}
