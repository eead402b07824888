package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tells a fault of the table from a stray row, where the database refuses both in the same words: a partition that nobody
 * has made yet, a sequence that has outgrown its column, a policy that lets nothing in. It follows the rows of one batch.
 */
final class TableFaults {
    /** So many rows are no accident. */
    private static final int SEVERAL = 3;

    /** So many at the start of a batch settle it, without trying the rest one by one. */
    private static final int MANY_AT_THE_START = 1000;

    private static final String PARTITION_KEY = """
            SELECT attname, format_type(atttypid, NULL), typcategory = 'D', partstrat = 'r' FROM pg_partitioned_table
            JOIN pg_attribute ON attrelid = partrelid AND attnum = partattrs[0] JOIN pg_type ON pg_type.oid = atttypid
            WHERE partrelid = to_regclass(?) AND partnatts = 1 AND typcategory IN ('D', 'N')""";

    /** Asks about a value and the ranges of the partitions. */
    private static final String OF_THE_RANGES = """
            SELECT %2$s FROM (SELECT CAST(? AS %1$s) AS value) given, (
              SELECT CAST(btrim(bounds[1], '''') AS %1$s) AS low, CAST(btrim(bounds[2], '''') AS %1$s) AS high
              FROM pg_inherits JOIN pg_class ON oid = inhrelid, regexp_match(pg_get_expr(relpartbound, oid), 'FROM [(](.*)[)] TO [(](.*)[)]') bounds
              WHERE inhparent = to_regclass(?) AND bounds[1] <> 'MINVALUE' AND bounds[2] <> 'MAXVALUE'
              ORDER BY high %3$s LIMIT 1) outermost""";

    private static final String IS_CURRENT =
            "SELECT CAST(? AS %s) BETWEEN CAST(now() - interval '14 hours' AS date) AND now() + interval '1 day'";

    private final Connection connection;
    private final TableMapping mapping;
    private final SqlErrors errors;
    private boolean anyWritten;

    /** Rows that may be strays, or may be all that there is. */
    private int doubtful;

    /** Rows for the range just beyond the last partition. */
    private int next;

    private boolean lastRowIsNext;
    private @Nullable SQLException lastError;

    private record PartitionKey(String column, String type, boolean isTime, boolean byRange) {}

    TableFaults(Connection connection, TableMapping mapping, SqlErrors errors) {
        this.connection = connection;
        this.mapping = mapping;
        this.errors = errors;
    }

    void written() {
        anyWritten = true;
        lastRowIsNext = false;
    }

    /** Takes any refusal of a single row. Throws a {@link Failure} as soon as the table is known to be at fault. */
    void refused(List<@Nullable String> values, SQLException error) throws SQLException {
        Optional<String> partitioned = SqlErrors.lackingAPartition(error);
        if (partitioned.isPresent()) {
            unplaced(partitioned.get(), values, error);
        } else if (SqlErrors.isOfAPolicy(error)) {
            requireAny("pg_policy WHERE polrelid", mapping.table(), error);
            doubt(error);
        } else if ("22003".equals(error.getSQLState())) {
            requireSequencesInRange(error);
        }
    }

    /** Throws a {@link Failure} if the batch as a whole shows the table to be at fault. */
    void finish() {
        if (lastError != null && (lastRowIsNext || (!anyWritten && doubtful >= SEVERAL))) {
            throw failure(lastError);
        }
    }

    private void unplaced(String table, List<@Nullable String> values, SQLException error) throws SQLException {
        requireAny("pg_inherits WHERE inhparent", table, error);
        lastRowIsNext = false;
        for (PartitionKey key : Sql.query(
                connection,
                PARTITION_KEY,
                row -> new PartitionKey(row.getString(1), row.getString(2), row.getBoolean(3), row.getBoolean(4)),
                table)) {
            int place = mapping.placeOf(key.column());
            String value = place < 0 ? null : values.get(place);
            if (key.byRange() && holds(OF_THE_RANGES.formatted(key.type(), "value < low", "ASC"), value, table)) {
                return;
            }
            if (mapping.isLeftToTheTable(key.column())
                    || (key.isTime() && holds(IS_CURRENT.formatted(key.type()), value))) {
                throw failure(error);
            }
            lastRowIsNext = key.byRange()
                    && holds(
                            OF_THE_RANGES.formatted(key.type(), "value >= high AND value - high < high - low", "DESC"),
                            value,
                            table);
            next += lastRowIsNext ? 1 : 0;
        }
        doubt(error);
    }

    private void doubt(SQLException error) {
        lastError = error;
        if (next >= SEVERAL || (++doubtful >= MANY_AT_THE_START && !anyWritten)) {
            throw failure(error);
        }
    }

    private void requireAny(String catalogAndColumn, String table, SQLException error) throws SQLException {
        if (!holds("SELECT EXISTS (SELECT FROM " + catalogAndColumn + " = to_regclass(?))", table)) {
            throw failure(error);
        }
    }

    private void requireSequencesInRange(SQLException error) throws SQLException {
        for (TableCatalog.Column column : mapping.catalog().columns()) {
            Integer most = Map.of("smallint", (int) Short.MAX_VALUE, "integer", Integer.MAX_VALUE)
                    .get(column.typeName());
            if (column.counts()
                    && most != null
                    && mapping.placeOf(column.name()) < 0
                    && holds(
                            "SELECT pg_sequence_last_value(to_regclass(pg_get_serial_sequence(?, ?))) > " + most,
                            mapping.table(),
                            column.name())) {
                throw Fault.TABLE.failure(
                        errors.table(),
                        SqlErrors.words(error) + ", as the sequence of its column " + column.name() + " has outgrown "
                                + column.typeName() + ". Make it a bigint",
                        error);
            }
        }
    }

    /** Nothing holds of a value that is infinite, or so far away that the distance overflows. */
    private boolean holds(String question, @Nullable String... values) throws SQLException {
        Savepoint before = connection.setSavepoint();
        boolean holds = false;
        try {
            holds = Sql.query(connection, question, row -> row.getBoolean(1), values)
                    .contains(true);
        } catch (SQLException e) {
            if (SqlErrors.faultOf(e, mapping) != Fault.ROW) {
                throw e;
            }
            connection.rollback(before);
        }
        connection.releaseSavepoint(before);
        return holds;
    }

    private Failure failure(SQLException error) {
        return Fault.TABLE.failure(
                errors.table(),
                SqlErrors.words(error)
                        + (SqlErrors.isOfAPolicy(error)
                                ? ". Create a policy that lets the rows in"
                                : ". Create that partition, or a default one"),
                error);
    }
}
