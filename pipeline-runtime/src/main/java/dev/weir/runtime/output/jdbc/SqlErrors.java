package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/**
 * Classifies the database's errors, mostly by their SQLSTATE.
 *
 * @param table the table's name in messages
 */
record SqlErrors(String table) {
    /** Two keys that the table takes for one, bad data, a constraint, a view's check, an index entry that is too large, and a trigger's error. */
    private static final List<String> ROW_STATES = List.of("21000", "22", "23", "44", "54000", "P0");

    /** An exhausted sequence, and a table whose state allows no writes. */
    private static final List<String> TABLE_STATES = List.of("2200H", "55000");

    /**
     * A lost connection, a read-only server after a failover, a failed login, no such database, a rollback, resources, locks, a shutdown and
     * I/O. The last three are what poolers answer when they are full, or have mixed up prepared statements.
     */
    private static final List<String> TRANSIENT =
            List.of("08", "25", "28", "3D", "40", "53", "55", "57", "58", "XX000", "26000", "42P05");

    /** Two sessions that create the same table at once collide in the catalog. */
    private static final List<String> CONCURRENT_CREATE_STATES = List.of("23505", "42P07", "42710");

    /** The server's routines that refuse a row under some other SQLSTATE: those for row security and for RAISE. */
    private static final Set<String> ROW_REFUSING_ROUTINES = Set.of("ExecWithCheckOptions", "exec_stmt_raise");

    /** The messages of data errors, routines and triggers may quote a value. */
    private static final List<String> VALUE_QUOTING_STATES = List.of("22", "2F", "38", "39", "P0");

    private static final Pattern PARAMETER_CONTEXT = Pattern.compile("(?i)porta.*\\$[0-9]");

    static SqlErrors of(SinkSpec.Jdbc spec) {
        return new SqlErrors("table " + spec.table() + " at " + spec.url().replaceFirst("\\?.*", ""));
    }

    /** Classifies an error from writing rows. */
    static Fault faultOf(SQLException e, TableMapping mapping) {
        if (startsWithAny(e, TABLE_STATES) || isInColumnsFilledByTable(e, mapping)) {
            return Fault.TABLE;
        }
        if (isParserError(e)) {
            return Fault.ROW;
        }
        if (startsWithAny(e, TRANSIENT)) {
            return Fault.TRANSIENT;
        }
        return startsWithAny(e, ROW_STATES)
                        || detail(e, ServerErrorMessage::getRoutine)
                                .filter(ROW_REFUSING_ROUTINES::contains)
                                .isPresent()
                ? Fault.ROW
                : Fault.FATAL;
    }

    /** Some types report a bad value as a syntax error or an internal error. The error's context then names a parameter. */
    private static boolean isParserError(SQLException e) {
        return startsWithAny(e, List.of("42601", "XX000", "0A000"))
                && detail(e, ServerErrorMessage::getWhere)
                        .filter(where -> PARAMETER_CONTEXT.matcher(where).find())
                        .isPresent();
    }

    static boolean isPermissionDenied(SQLException e) {
        return "42501".equals(e.getSQLState());
    }

    static boolean isPolicyViolation(SQLException e) {
        return isPermissionDenied(e)
                && detail(e, ServerErrorMessage::getRoutine).equals(Optional.of("ExecWithCheckOptions"));
    }

    /** No row is at fault for a violation in columns that only the table fills, as when a sequence gives ids that are taken. */
    private static boolean isInColumnsFilledByTable(SQLException e, TableMapping mapping) {
        TableCatalog catalog = mapping.catalog();
        List<String> columns = switch (String.valueOf(e.getSQLState())) {
            case "23502" -> detail(e, ServerErrorMessage::getColumn).stream().toList();
            case "23503", "23505", "23514" ->
                detail(e, ServerErrorMessage::getConstraint)
                        .map(catalog.constraints()::get)
                        .orElse(List.of());
            default -> List.of();
        };
        return !columns.isEmpty() && columns.stream().allMatch(mapping::isFilledByTable);
    }

    /** For a row that fits no partition, returns the partitioned table, which may itself be a partition. */
    static Optional<String> tableLackingPartition(SQLException e) {
        return detail(
                e,
                error -> "ExecFindPartition".equals(error.getRoutine())
                                && error.getSchema() != null
                                && error.getTable() != null
                        ? Sql.qualified(List.of(error.getSchema(), error.getTable()))
                        : null);
    }

    /** Whether the row is refused because of another row: a missing parent, a duplicate key or an exclusion constraint. */
    static boolean dependsOnOtherRows(SQLException e) {
        return startsWithAny(e, List.of("23503", "23505", "23P01"));
    }

    static boolean isForeignKeyViolation(SQLException e) {
        return "23503".equals(e.getSQLState());
    }

    /**
     * Returns the server's message on one line, without the statement that a batch error repeats. The details quote the row, and for some
     * errors the message does too, so those parts are marked as sensitive.
     */
    static String describe(SQLException e) {
        String all = String.valueOf(requireNonNullElse(e.getNextException(), e).getMessage())
                .strip()
                .replaceAll("\\s*\n\\s*", " ")
                .replaceAll("\\.$", "");
        Optional<String> message = detail(e, ServerErrorMessage::getMessage);
        if (message.isEmpty()) {
            return e instanceof BatchUpdateException && e.getNextException() == null
                    ? Sensitive.of(all, "error " + e.getSQLState())
                    : all;
        }
        boolean mayQuote = (startsWithAny(e, VALUE_QUOTING_STATES) && !startsWithAny(e, TABLE_STATES))
                || isParserError(e)
                || detail(e, ServerErrorMessage::getRoutine).equals(Optional.of("exec_stmt_raise"));
        return Sensitive.of(
                all, mayQuote ? "PostgreSQL refuses a value with the error " + e.getSQLState() : message.get());
    }

    /** Explains an error that did not come from writing rows. */
    Failure explain(SQLException e) {
        return explain(
                startsWithAny(e, TRANSIENT) || startsWithAny(e, CONCURRENT_CREATE_STATES)
                        ? Fault.TRANSIENT
                        : Fault.FATAL,
                e);
    }

    Failure explain(Fault fault, SQLException e) {
        String remedy = switch (String.valueOf(e.getSQLState())) {
            case "42P10" -> ". Create a unique index on exactly spec.sink.jdbc.keys";
            case "42501" -> ". Grant that right to Weir's user";
            default -> fault == Fault.FATAL ? ". Match spec.transform and spec.sink.jdbc to the table" : "";
        };
        return fault.failure(table, describe(e) + remedy, e);
    }

    private static Optional<String> detail(SQLException e, Function<ServerErrorMessage, @Nullable String> field) {
        return Failure.find(requireNonNullElse(e.getNextException(), e), PSQLException.class)
                .map(PSQLException::getServerErrorMessage)
                .map(field);
    }

    private static boolean startsWithAny(SQLException e, List<String> prefixes) {
        return prefixes.stream().anyMatch(String.valueOf(e.getSQLState())::startsWith);
    }
}
