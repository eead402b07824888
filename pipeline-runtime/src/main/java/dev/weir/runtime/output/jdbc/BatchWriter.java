package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.ReceiptBuilder;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Writes a batch within an open transaction, so that no constraint is left to fail its commit, where no row could be blamed.
 *
 * @param keyOf null unless the rows are an upsert's changes in their order
 */
record BatchWriter(
        Connection connection,
        TableMapping mapping,
        SqlErrors errors,
        SpooledRows rows,
        ChangelogColumn changelog,
        @Nullable UnsafeProjection keyOf,
        RowJson json,
        DeadLetterWriter.Factory deadLetters) {
    /** Each pass writes at least one more generation of children. */
    private static final int MAX_PASSES = 20;

    /** What becomes of a row that another stands in the way of. */
    private enum Patience {
        /** It waits for the next pass, and so do the later rows of its key. */
        WAITS,

        /** So it does, unless a later row of its key takes its place anyway. */
        YIELDS,
        NONE
    }

    Receipt write() throws SQLException, IOException {
        if (mapping.isAReplica() && mapping.catalog().checksLater()) {
            leaveChecksToTheSource();
        }
        if (!mapping.catalog().defers()) {
            // Another table's trigger may still defer one.
            Sql.execute(connection, "SET CONSTRAINTS ALL IMMEDIATE");
            return attempt(false);
        }
        Sql.execute(connection, "SET CONSTRAINTS ALL DEFERRED");
        Savepoint start = connection.setSavepoint();
        try {
            Receipt receipt = attempt(false);
            Sql.execute(connection, "SET CONSTRAINTS ALL IMMEDIATE");
            return receipt;
        } catch (SQLException e) {
            if (SqlErrors.faultOf(e, mapping) != Fault.ROW) {
                throw e;
            }
            connection.rollback(start);
            return attempt(true);
        }
    }

    /**
     * As PostgreSQL's own replication does, if the user may. The source has checked its foreign keys against tables that come by other topics, in
     * transactions that a batch may cut, and has sent what its cascades did.
     */
    private void leaveChecksToTheSource() throws SQLException {
        Savepoint before = connection.setSavepoint();
        try {
            Sql.execute(connection, "SET LOCAL session_replication_role = replica");
        } catch (SQLException e) {
            if (!"42501".equals(e.getSQLState())) {
                throw e;
            }
            connection.rollback(before);
        }
        connection.releaseSavepoint(before);
    }

    /** When looking for the rows that break a deferred constraint, a row that lacks its parent is tried again after the others. */
    private Receipt attempt(boolean looking) throws SQLException, IOException {
        try (var receipt = new ReceiptBuilder(deadLetters.open("db"));
                PreparedStatement insert = connection.prepareStatement(mapping.insert())) {
            var tableFaults = new TableFaults(connection, mapping, errors);
            var pass = new Pass(receipt, tableFaults, looking || keyOf != null ? Patience.WAITS : Patience.NONE);
            pass.run(insert, looking, index -> true);
            for (int passes = 1; !pass.postponed.isEmpty(); passes++) {
                BitSet orphans = pass.postponed;
                pass = new Pass(
                        receipt,
                        tableFaults,
                        passes >= MAX_PASSES
                                ? Patience.NONE
                                : pass.wroteAny
                                        ? Patience.WAITS
                                        : pass.patience == Patience.WAITS && keyOf != null
                                                ? Patience.YIELDS
                                                : Patience.NONE);
                pass.run(insert, looking, orphans::get);
            }
            tableFaults.finish();

            return receipt.build();
        }
    }

    private final class Pass implements RowInserter.Outcomes {
        private final ReceiptBuilder receipt;
        private final TableFaults tableFaults;
        private final Patience patience;
        private final Set<UnsafeRow> waitingKeys = new HashSet<>();
        private final BitSet superseded = rows.superseded();
        private final BitSet postponed = new BitSet();
        private boolean wroteAny;

        Pass(ReceiptBuilder receipt, TableFaults tableFaults, Patience patience) {
            this.receipt = receipt;
            this.tableFaults = tableFaults;
            this.patience = patience;
        }

        void run(PreparedStatement insert, boolean checksEachChunk, IntPredicate wanted)
                throws SQLException, IOException {
            var inserter = new RowInserter(insert, mapping, changelog, checksEachChunk, this);
            RowWriter writer = mapping.canCopy() && !checksEachChunk
                    ? new RowCopier(connection, mapping, inserter, this)
                    : inserter;
            Set<UnsafeRow> unsettled = new HashSet<>();
            rows.<SQLException>forEach((row, index) -> {
                UnsafeRow key = keyOf == null || !wanted.test(index)
                        ? null
                        : keyOf.apply(row).copy();
                if (key != null && !unsettled.add(key)) {
                    writer.flush();
                    unsettled.retainAll(Set.of(key));
                }
                if (waitingKeys.contains(key)) {
                    postponed.set(index);
                } else if (wanted.test(index)) {
                    writer.add(row, index);
                }
            });
            writer.flush();
        }

        @Override
        public void written() {
            wroteAny = true;
            receipt.written(1);
            tableFaults.written();
        }

        @Override
        public void misfit(InternalRow row, Misfit why) throws IOException {
            receipt.refused(json.render(row), changelog.placeOf(row), why.why());
        }

        /** A row that another supersedes can wait only together with that one, which it would otherwise overwrite. */
        @Override
        public void refused(InternalRow row, int index, List<@Nullable String> values, SQLException why)
                throws IOException, SQLException {
            boolean inTheWay = keyOf != null
                    ? SqlErrors.dependsOnOtherRows(why)
                    : SqlErrors.lacksItsParent(why) && !superseded.get(index);
            if (inTheWay && superseded.get(index) && patience != Patience.WAITS) {
                written();
            } else if (inTheWay && patience != Patience.NONE) {
                postponed.set(index);
                Optional.ofNullable(keyOf)
                        .ifPresent(key -> waitingKeys.add(key.apply(row).copy()));
            } else {
                tableFaults.refused(values, why);
                receipt.refused(
                        json.render(row),
                        changelog.placeOf(row),
                        SqlErrors.words(why)
                                + (mapping.isAReplica() && SqlErrors.lacksItsParent(why)
                                        ? "; to leave foreign keys to the source, GRANT SET ON PARAMETER session_replication_role to Weir's user, and ENABLE ALWAYS or DISABLE the table's own triggers"
                                        : ""));
            }
        }
    }
}
