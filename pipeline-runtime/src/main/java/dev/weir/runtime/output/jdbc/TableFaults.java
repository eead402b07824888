package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tells a fault of the table from a bad row, where the database gives the same error for both: a partition that nobody has created yet, a
 * sequence that has outgrown its column, or a row security policy that lets nothing in. One instance follows one batch.
 */
final class TableFaults {
    /** This many rows with such an error point to the table. */
    private static final int MIN_SUSPECT_ROWS = 3;

    /** If a batch starts with this many such rows, the table is at fault, and the rest are not tried one by one. */
    private static final int MAX_LEADING_SUSPECT_ROWS = 1000;

    private static final String PARTITION_KEY = """
            SELECT attname, format_type(atttypid, NULL), typcategory = 'D', partstrat = 'r' FROM pg_partitioned_table
            JOIN pg_attribute ON attrelid = partrelid AND attnum = partattrs[0] JOIN pg_type ON pg_type.oid = atttypid
            WHERE partrelid = to_regclass(?) AND partnatts = 1 AND typcategory IN ('D', 'N')""";

    /** Tests a condition on a value and the bounds of the first or the last range partition. */
    private static final String OUTERMOST_RANGE = """
            SELECT %2$s FROM (SELECT CAST(? AS %1$s) AS value) given, (
              SELECT CAST(btrim(bounds[1], '''') AS %1$s) AS low, CAST(btrim(bounds[2], '''') AS %1$s) AS high
              FROM pg_inherits JOIN pg_class ON oid = inhrelid, regexp_match(pg_get_expr(relpartbound, oid), 'FROM [(](.*)[)] TO [(](.*)[)]') bounds
              WHERE inhparent = to_regclass(?) AND bounds[1] <> 'MINVALUE' AND bounds[2] <> 'MAXVALUE'
              ORDER BY high %3$s LIMIT 1) outermost""";

    private static final String IS_CURRENT =
            "SELECT CAST(? AS %s) BETWEEN CAST(now() - interval '14 hours' AS date) AND now() + interval '1 day'";

    private final Connection connection;
    private final TableMapping mapping;

    private boolean anyWritten;

    /** Counts the refused rows for which either the row or the table may be at fault. */
    private int suspectRows;

    /** Counts the rows that belong in the range just after the last partition. */
    private int nextRangeRows;

    private boolean lastRowIsInNextRange;
    private @Nullable SQLException lastError;

    private record PartitionKey(String column, String type, boolean isTime, boolean byRange) {}

    TableFaults(Connection connection, TableMapping mapping) {
        this.connection = connection;
        this.mapping = mapping;
    }

    void written() {
        anyWritten = true;
        lastRowIsInNextRange = false;
    }

    /** Records the refusal of one row. Throws a {@link Failure} as soon as the table is known to be at fault. */
    void refused(List<@Nullable String> values, SQLException error) throws SQLException, IOException {
        Optional<String> partitioned = SqlErrors.tableLackingPartition(error);
        if (partitioned.isPresent()) {
            missingPartition(partitioned.get(), values, error);
        } else if (SqlErrors.isPolicyViolation(error)) {
            requireAny("pg_policy WHERE polrelid", mapping.table(), error);
            countSuspect(error);
        } else if ("22003".equals(error.getSQLState())) {
            requireSequencesInRange(error);
        }
    }

    /** Throws a {@link Failure} if the batch as a whole shows the table to be at fault. */
    void finish() {
        if (lastError != null && (lastRowIsInNextRange || (!anyWritten && suspectRows >= MIN_SUSPECT_ROWS))) {
            throw failure(lastError);
        }
    }

    private void missingPartition(String table, List<@Nullable String> values, SQLException error)
            throws SQLException, IOException {
        requireAny("pg_inherits WHERE inhparent", table, error);
        lastRowIsInNextRange = false;
        for (PartitionKey key : Sql.query(
                connection,
                PARTITION_KEY,
                row -> new PartitionKey(row.getString(1), row.getString(2), row.getBoolean(3), row.getBoolean(4)),
                table)) {
            int index = mapping.indexOf(key.column());
            String value = index < 0 ? null : values.get(index);
            if (key.byRange() && holds(OUTERMOST_RANGE.formatted(key.type(), "value < low", "ASC"), value, table)) {
                return;
            }
            if (mapping.isFilledByTable(key.column())
                    || (key.isTime() && holds(IS_CURRENT.formatted(key.type()), value))) {
                throw failure(error);
            }
            lastRowIsInNextRange = key.byRange()
                    && holds(
                            OUTERMOST_RANGE.formatted(
                                    key.type(), "value >= high AND value - high < high - low", "DESC"),
                            value,
                            table);
            nextRangeRows += lastRowIsInNextRange ? 1 : 0;
        }
        countSuspect(error);
    }

    private void countSuspect(SQLException error) {
        lastError = error;
        if (nextRangeRows >= MIN_SUSPECT_ROWS || (++suspectRows >= MAX_LEADING_SUSPECT_ROWS && !anyWritten)) {
            throw failure(error);
        }
    }

    private void requireAny(String catalogAndColumn, String table, SQLException error)
            throws SQLException, IOException {
        if (!holds("SELECT EXISTS (SELECT FROM " + catalogAndColumn + " = to_regclass(?))", table)) {
            throw failure(error);
        }
    }

    private void requireSequencesInRange(SQLException error) throws SQLException, IOException {
        for (TableCatalog.Column column : mapping.catalog().columns()) {
            Integer max = Map.of("smallint", (int) Short.MAX_VALUE, "integer", Integer.MAX_VALUE)
                    .get(column.typeName());
            if (column.serial()
                    && max != null
                    && mapping.indexOf(column.name()) < 0
                    && holds(
                            "SELECT pg_sequence_last_value(to_regclass(pg_get_serial_sequence(?, ?))) > " + max,
                            mapping.table(),
                            column.name())) {
                throw Fault.TABLE.failure(
                        mapping.displayName(),
                        SqlErrors.describe(error) + ", as the sequence of its column " + column.name()
                                + " has outgrown " + column.typeName() + ". Make it a bigint",
                        error);
            }
        }
    }

    /** Runs a boolean query. The answer is false for a value that is infinite, or so far away that the query overflows. */
    private boolean holds(String query, @Nullable String... values) throws SQLException, IOException {
        List<Boolean> answers = new ArrayList<>();
        Sql.attempt(
                connection,
                mapping::isRowError,
                () -> answers.addAll(Sql.query(connection, query, row -> row.getBoolean(1), values)));
        return answers.contains(true);
    }

    private Failure failure(SQLException error) {
        return Fault.TABLE.failure(
                mapping.displayName(),
                SqlErrors.describe(error)
                        + (SqlErrors.isPolicyViolation(error)
                                ? ". Create a policy that lets the rows in"
                                : ". Create that partition, or a default one"),
                error);
    }
}
