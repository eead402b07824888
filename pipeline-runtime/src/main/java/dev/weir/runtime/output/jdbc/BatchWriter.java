package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.ReceiptBuilder;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntPredicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Writes a batch within an open transaction. It checks every constraint before the commit, because an error of the commit names no row.
 *
 * @param keyOf null unless the rows are an upsert's changes, in the order in which the source made them
 */
record BatchWriter(
        Connection connection,
        TableMapping mapping,
        SpooledRows rows,
        ChangelogColumn changelog,
        @Nullable Projection keyOf,
        RowJson json,
        DeadLetterWriter.Factory deadLetters) {
    /** Each pass writes at least one more level of child rows, so this bounds the depth of foreign keys within a batch. */
    private static final int MAX_PASSES = 20;

    /** What a pass does with a row that fails because of another row, such as a missing parent or a duplicate key. */
    private enum OnConflict {
        /** The row waits for the next pass, and so do the later rows of its key. */
        RETRY,
        /** The row is skipped if a later row of its key replaces it anyway. Otherwise it waits for the next pass. */
        SKIP_SUPERSEDED,
        /** The row becomes a dead letter, unless a later row of its key replaces it anyway. */
        REFUSE
    }

    Receipt write() throws SQLException, IOException {
        leaveForeignKeysToTheSource(connection, mapping);
        if (!mapping.catalog().hasDeferrable()) {
            // A trigger may write another table that has a deferred constraint.
            Sql.execute(connection, "SET CONSTRAINTS ALL IMMEDIATE");
            return writeInPasses(false);
        }
        Sql.execute(connection, "SET CONSTRAINTS ALL DEFERRED");
        var receipt = new AtomicReference<Receipt>();
        Optional<SQLException> violation = Sql.attempt(connection, mapping::isRowError, () -> {
            receipt.set(writeInPasses(false));
            Sql.execute(connection, "SET CONSTRAINTS ALL IMMEDIATE");
        });
        return violation.isEmpty() ? requireNonNull(receipt.get()) : writeInPasses(true);
    }

    /**
     * Does as PostgreSQL's own replication does, if the user has the right. The source has already checked its foreign keys and sent the
     * effects of its cascades. Here the check could fail, because parents come by other topics and a batch may cut a transaction.
     */
    static void leaveForeignKeysToTheSource(Connection connection, TableMapping mapping)
            throws SQLException, IOException {
        if (mapping.isReplica() && mapping.catalog().hasOnlyConstraintTriggers()) {
            Sql.attempt(
                    connection,
                    SqlErrors::isPermissionDenied,
                    () -> Sql.execute(connection, "SET LOCAL session_replication_role = replica"));
        }
    }

    /**
     * Rows that conflict with other rows are tried again after those. That applies to an upsert's changes, and to the search for the rows that
     * violate a deferred constraint.
     */
    private Receipt writeInPasses(boolean checksEachChunk) throws SQLException, IOException {
        try (var receipt = new ReceiptBuilder(deadLetters.open("db"));
                PreparedStatement insert = connection.prepareStatement(mapping.insert())) {
            var tableFaults = new TableFaults(connection, mapping);
            var pass = new Pass(
                    receipt, tableFaults, checksEachChunk || keyOf != null ? OnConflict.RETRY : OnConflict.REFUSE);
            pass.run(insert, checksEachChunk, index -> true);
            for (int passes = 1; !pass.postponed.isEmpty(); passes++) {
                BitSet postponed = pass.postponed;
                pass = new Pass(receipt, tableFaults, passes >= MAX_PASSES ? OnConflict.REFUSE : pass.nextOnConflict());
                pass.run(insert, checksEachChunk, postponed::get);
            }
            tableFaults.finish();

            return receipt.build();
        }
    }

    private final class Pass implements RowWriter.Outcomes {
        private final ReceiptBuilder receipt;
        private final TableFaults tableFaults;
        private final OnConflict onConflict;
        private final Set<UnsafeRow> waitingKeys = new HashSet<>();
        private final BitSet superseded = rows.superseded();
        private final BitSet postponed = new BitSet();
        private boolean wroteAny;

        Pass(ReceiptBuilder receipt, TableFaults tableFaults, OnConflict onConflict) {
            this.receipt = receipt;
            this.tableFaults = tableFaults;
            this.onConflict = onConflict;
        }

        void run(PreparedStatement insert, boolean checksEachChunk, IntPredicate wanted)
                throws SQLException, IOException {
            var writer = new RowWriter(insert, mapping, changelog, checksEachChunk, this);
            Set<UnsafeRow> keysInChunk = new HashSet<>();
            rows.<SQLException>forEach((row, index) -> {
                UnsafeRow key = keyOf == null || !wanted.test(index)
                        ? null
                        : keyOf.apply(row).copy();
                if (key != null && !keysInChunk.add(key)) {
                    writer.flush();
                    keysInChunk.retainAll(Set.of(key));
                }
                if (waitingKeys.contains(key)) {
                    postponed.set(index);
                } else if (wanted.test(index)) {
                    writer.add(row, index);
                }
            });
            writer.flush();
        }

        /** A pass that has written nothing would only repeat itself, so the next one is stricter. */
        OnConflict nextOnConflict() {
            if (wroteAny) {
                return OnConflict.RETRY;
            }
            return onConflict == OnConflict.RETRY && keyOf != null ? OnConflict.SKIP_SUPERSEDED : OnConflict.REFUSE;
        }

        @Override
        public void written() {
            wroteAny = true;
            receipt.written(1);
            tableFaults.written();
        }

        @Override
        public void misfit(InternalRow row, CoercionException why) throws IOException {
            receipt.refused(json.render(row), changelog.placeOf(row), why.why());
        }

        /** A superseded row may wait only together with the row that supersedes it. Otherwise it would later overwrite that row. */
        @Override
        public void refused(InternalRow row, int index, List<@Nullable String> values, SQLException why)
                throws IOException, SQLException {
            boolean conflicts = keyOf != null
                    ? SqlErrors.dependsOnOtherRows(why)
                    : SqlErrors.isForeignKeyViolation(why) && !superseded.get(index);
            if (conflicts && superseded.get(index) && onConflict != OnConflict.RETRY) {
                written();
            } else if (conflicts && onConflict != OnConflict.REFUSE) {
                postponed.set(index);
                Optional.ofNullable(keyOf)
                        .ifPresent(key -> waitingKeys.add(key.apply(row).copy()));
            } else {
                tableFaults.refused(values, why);
                receipt.refused(
                        json.render(row),
                        changelog.placeOf(row),
                        SqlErrors.describe(why)
                                + (mapping.isReplica() && SqlErrors.isForeignKeyViolation(why)
                                        ? "; to leave foreign keys to the source, GRANT SET ON PARAMETER session_replication_role to Weir's user, and ENABLE ALWAYS or DISABLE the table's own triggers"
                                        : ""));
            }
        }
    }
}
