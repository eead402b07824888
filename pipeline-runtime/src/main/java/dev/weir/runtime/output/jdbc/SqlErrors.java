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
 * Sorts the database's errors, mostly by their SQLSTATE.
 *
 * @param table how messages name the table
 */
record SqlErrors(String table) {
    /** Two keys that are one to the table, data, integrity, a view's check, an index entry that is too large, and what a trigger's code raises. */
    private static final List<String> OF_THE_ROW = List.of("21000", "22", "23", "44", "54000", "P0");

    /** A sequence that is used up, and a table that is not in a state to be written. */
    private static final List<String> OF_THE_TABLE = List.of("2200H", "55000");

    /**
     * Connection, read-only after a failover, login, no such database, rollback, resources, locks, shutdown, I/O; then what
     * poolers answer when they are full, or have mixed up prepared statements.
     */
    private static final List<String> TRANSIENT =
            List.of("08", "25", "28", "3D", "40", "53", "55", "57", "58", "XX000", "26000", "42P05");

    /** Two sessions that create one table at once collide in the catalog. */
    private static final List<String> CREATED_MEANWHILE = List.of("23505", "42P07", "42710");

    /** The server's functions that refuse a row under another code: for a policy of row security, and for RAISE. */
    private static final Set<String> REFUSING_A_ROW = Set.of("ExecWithCheckOptions", "exec_stmt_raise");

    /** Errors of data, and those of routines and triggers. */
    private static final List<String> QUOTING_A_VALUE = List.of("22", "2F", "38", "39", "P0");

    private static final Pattern READING_A_PARAMETER = Pattern.compile("(?i)porta.*\\$[0-9]");

    static SqlErrors of(SinkSpec.Jdbc spec) {
        return new SqlErrors("table " + spec.table() + " at " + spec.url().replaceFirst("\\?.*", ""));
    }

    /** For an error in writing rows. */
    static Fault faultOf(SQLException e, TableMapping mapping) {
        if (startsWithAny(e, OF_THE_TABLE) || isInColumnsLeftToTheTable(e, mapping)) {
            return Fault.TABLE;
        }
        if (isOfAParser(e)) {
            return Fault.ROW;
        }
        if (startsWithAny(e, TRANSIENT)) {
            return Fault.TRANSIENT;
        }
        return startsWithAny(e, OF_THE_ROW)
                        || detail(e, ServerErrorMessage::getRoutine)
                                .filter(REFUSING_A_ROW::contains)
                                .isPresent()
                ? Fault.ROW
                : Fault.FATAL;
    }

    /** Some types refuse a value as a syntax error or an internal one. The server then says that it was reading a parameter. */
    private static boolean isOfAParser(SQLException e) {
        return startsWithAny(e, List.of("42601", "XX000", "0A000"))
                && detail(e, ServerErrorMessage::getWhere)
                        .filter(where -> READING_A_PARAMETER.matcher(where).find())
                        .isPresent();
    }

    static boolean isOfAPolicy(SQLException e) {
        return "42501".equals(e.getSQLState())
                && detail(e, ServerErrorMessage::getRoutine).equals(Optional.of("ExecWithCheckOptions"));
    }

    /** Such as a sequence that gives ids which are taken. */
    private static boolean isInColumnsLeftToTheTable(SQLException e, TableMapping mapping) {
        TableCatalog catalog = mapping.catalog();
        List<String> columns = switch (String.valueOf(e.getSQLState())) {
            case "23502" -> detail(e, ServerErrorMessage::getColumn).stream().toList();
            case "23503", "23505", "23514" ->
                detail(e, ServerErrorMessage::getConstraint)
                        .map(catalog.constraints()::get)
                        .orElse(List.of());
            default -> List.of();
        };
        return !columns.isEmpty() && columns.stream().allMatch(mapping::isLeftToTheTable);
    }

    /** The table, which may be a partition itself, that has no partition for the row. */
    static Optional<String> lackingAPartition(SQLException e) {
        return detail(
                e,
                error -> "ExecFindPartition".equals(error.getRoutine())
                                && error.getSchema() != null
                                && error.getTable() != null
                        ? Sql.qualified(List.of(error.getSchema(), error.getTable()))
                        : null);
    }

    /** Whether it is another row that stands in the way, or is missing. */
    static boolean dependsOnOtherRows(SQLException e) {
        return startsWithAny(e, List.of("23503", "23505", "23P01"));
    }

    static boolean lacksItsParent(SQLException e) {
        return "23503".equals(e.getSQLState());
    }

    /** The server's own words on one line, without the batch's copy of the statement. Its details quote the row, and for some errors so does its message. */
    static String words(SQLException e) {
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
        boolean mayQuote = (startsWithAny(e, QUOTING_A_VALUE) && !startsWithAny(e, OF_THE_TABLE))
                || isOfAParser(e)
                || detail(e, ServerErrorMessage::getRoutine).equals(Optional.of("exec_stmt_raise"));
        return Sensitive.of(
                all, mayQuote ? "PostgreSQL refuses a value with the error " + e.getSQLState() : message.get());
    }

    /** For an error outside the writing of rows. */
    Failure explain(SQLException e) {
        return explain(
                startsWithAny(e, TRANSIENT) || startsWithAny(e, CREATED_MEANWHILE) ? Fault.TRANSIENT : Fault.FATAL, e);
    }

    Failure explain(Fault fault, SQLException e) {
        String remedy = switch (String.valueOf(e.getSQLState())) {
            case "42P10" -> ". Create a unique index on exactly spec.sink.jdbc.keys";
            case "42501" -> ". Grant that right to Weir's user";
            default -> fault == Fault.FATAL ? ". Match spec.transform and spec.sink.jdbc to the table" : "";
        };
        return fault.failure(table, words(e) + remedy, e);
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
