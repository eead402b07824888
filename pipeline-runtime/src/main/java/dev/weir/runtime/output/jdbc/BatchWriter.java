package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.ReceiptBuilder;
import dev.weir.runtime.output.sink.RowJson;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.Writes;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Writes a batch within an open transaction, so that no constraint is left to fail its commit, where no row could be blamed. */
record BatchWriter(
        Connection connection,
        TableMapping mapping,
        SqlErrors errors,
        LatestRows rows,
        Writes writes,
        RowJson json,
        DeadLetterWriter.Factory deadLetters) {
    /** Each pass writes at least one more generation of children. */
    private static final int MOST_PASSES = 20;

    Sink.Receipt write() throws SQLException, IOException {
        if (!mapping.catalog().defers()) {
            // Another table's trigger may still defer one.
            Sql.execute(connection, "SET CONSTRAINTS ALL IMMEDIATE");
            return attempt(false);
        }
        Sql.execute(connection, "SET CONSTRAINTS ALL DEFERRED");
        Savepoint start = connection.setSavepoint();
        try {
            Sink.Receipt receipt = attempt(false);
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

    /** When looking for the rows that break a deferred constraint, a row that lacks its parent is tried again after the others. */
    private Sink.Receipt attempt(boolean looking) throws SQLException, IOException {
        try (var receipt = new ReceiptBuilder(deadLetters.open("db"));
                PreparedStatement insert = connection.prepareStatement(mapping.insert())) {
            var tableFaults = new TableFaults(connection, mapping, errors);
            var pass = new Pass(receipt, tableFaults, looking);
            pass.run(insert, looking, index -> true);
            for (int passes = 1; !pass.postponed.isEmpty(); passes++) {
                BitSet orphans = pass.postponed;
                pass = new Pass(receipt, tableFaults, pass.wroteAny && passes < MOST_PASSES);
                pass.run(insert, looking, orphans::get);
            }
            tableFaults.finish();

            return receipt.build();
        }
    }

    private final class Pass implements RowInserter.Outcomes {
        private final ReceiptBuilder receipt;
        private final TableFaults tableFaults;
        private final boolean postpones;
        private final BitSet superseded = rows.superseded();
        private final BitSet postponed = new BitSet();
        private boolean wroteAny;

        Pass(ReceiptBuilder receipt, TableFaults tableFaults, boolean postpones) {
            this.receipt = receipt;
            this.tableFaults = tableFaults;
            this.postpones = postpones;
        }

        void run(PreparedStatement insert, boolean checksEachChunk, IntPredicate wanted)
                throws SQLException, IOException {
            var inserter = new RowInserter(insert, mapping, writes, checksEachChunk, this);
            RowWriter writer = mapping.canCopy() && !checksEachChunk
                    ? new RowCopier(connection, mapping, inserter, this)
                    : inserter;
            rows.<SQLException>forEach((row, index) -> {
                if (wanted.test(index)) {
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
            receipt.refused(json.render(row), writes.numberOf(row), why.why());
        }

        /** A row that another supersedes cannot wait, as it would then overwrite that one. */
        @Override
        public void refused(InternalRow row, int index, List<@Nullable String> values, SQLException why)
                throws IOException, SQLException {
            if (postpones && SqlErrors.lacksItsParent(why) && !superseded.get(index)) {
                postponed.set(index);
            } else {
                tableFaults.refused(values, why);
                receipt.refused(json.render(row), writes.numberOf(row), SqlErrors.words(why));
            }
        }
    }
}
