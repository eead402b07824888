package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.Fence;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Spools a batch, and then writes it from the driver in one transaction, which stays open until the batch commits. */
final class JdbcTable implements Table, SharedTable, Migratable {
    private final Supplier<Database> database;
    private final List<String> names;
    private final PipelinePlan plan;
    private final SqlErrors errors;
    private final Fence fence;
    private final OffsetsTable offsets;
    private final Optional<Marker> marker;
    /** False if the pipeline has run before and this table shows no sign of it. The spec may then name the wrong table or database. */
    private final boolean mayCreateAtOnce;

    private interface Work<T> {
        T in(Connection transaction) throws SQLException, IOException;
    }

    private interface Reading {
        long in(Connection transaction, TableMapping columns) throws SQLException, IOException;
    }

    private interface Change {
        void apply(Connection transaction, TableMapping columns) throws SQLException, IOException;
    }

    JdbcTable(Supplier<Database> database, SinkSpec.Jdbc spec, PipelinePlan plan, TableRequest request)
            throws IOException {
        this.database = database;
        this.names = spec.names();
        this.plan = plan;
        this.errors = SqlErrors.of(spec);
        this.fence = request.fence();
        this.offsets = new OffsetsTable(names, request.pipelineId());
        this.marker = begin(transaction -> {
            Marker stored = fence.keepsMarkers() ? offsets.lock(transaction) : Marker.NONE;
            boolean lost = hasLostRowsOf(stored, transaction, tableId(transaction));
            transaction.commit();
            return lost
                    ? Optional.of(stored.beforeAnyRow())
                    : Optional.of(stored).filter(any -> fence.keepsMarkers());
        });
        this.mayCreateAtOnce = !request.ranBefore()
                || marker.map(found -> found.batchId() >= 0).orElse(true);
    }

    @Override
    public Optional<Marker> marker() {
        return marker;
    }

    @Override
    public Binding bind(Output output) throws IOException {
        var binding = new JdbcBinding(TargetTable.of(names, output, plan));
        if (mayCreateAtOnce) {
            binding.createWhatIsMissing();
        }
        return binding;
    }

    @Override
    public List<String> migrate(Output output, Migration migration, CommitAttempt attempt) throws IOException {
        return begin(transaction -> {
            String tableId = requireOwnMarker(transaction);
            var binding = new JdbcBinding(TargetTable.of(names, output, plan));
            List<String> done = new TableMigration(transaction, binding.target, plan.timeZone()).run(migration);
            // If the migrated table cannot take the output, this rolls back, so the last good spec can go on.
            if (mayCreateAtOnce && !done.isEmpty()) {
                binding.fit(transaction);
            }
            commit(transaction, done.isEmpty() ? null : attempt.marker(), tableId);
            return done;
        });
    }

    @Override
    public Map<String, Marker> otherMarkers() throws IOException {
        return begin(transaction -> {
            String tableId = tableId(transaction);
            Map<String, Marker> others = new TreeMap<>();
            for (Map.Entry<String, Marker> other :
                    offsets.otherMarkers(transaction).entrySet()) {
                if (!hasLostRowsOf(other.getValue(), transaction, tableId)) {
                    others.put(other.getKey(), other.getValue());
                }
            }
            transaction.rollback();
            return others;
        });
    }

    @Override
    public void commitMarker(CommitAttempt attempt) throws IOException {
        requireNonNull(begin(transaction -> {
            offsets.createIfMissing(transaction);
            commit(transaction, attempt.marker(), requireOwnMarker(transaction));
            return attempt;
        }));
    }

    /** Starts a transaction, which the work may leave open. A failure releases all locks, so that someone can repair the table meanwhile. */
    private <T> T begin(Work<T> work) throws IOException {
        try {
            return work.in(database.get().begin());
        } catch (SQLException e) {
            database.get().close();
            throw errors.explain(e);
        } catch (Failure e) {
            database.get().close();
            throw e;
        }
    }

    /** Checks the stored marker against the fence, and returns the table's id. The pipeline's row in {@code weir_offsets} stays locked. */
    private @Nullable String requireOwnMarker(Connection transaction) throws SQLException {
        if (!fence.keepsMarkers()) {
            return null;
        }
        Marker stored = offsets.lock(transaction);
        String tableId = tableId(transaction);
        fence.require(hasLostRowsOf(stored, transaction, tableId) ? stored.beforeAnyRow() : stored);
        return tableId;
    }

    private void commit(Connection transaction, @Nullable Marker next, @Nullable String tableId) {
        try {
            if (next != null) {
                offsets.replace(transaction, next.withTableId(tableId));
            }
            transaction.commit();
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    private @Nullable String tableId(Connection transaction) throws SQLException {
        return Sql.oidOf(transaction, Sql.qualified(names));
    }

    /** The table may have been dropped while {@code weir_offsets} stayed. One that was moved or restored has another id too, but has rows. */
    private boolean hasLostRowsOf(Marker stored, Connection transaction, @Nullable String tableId) throws SQLException {
        return tableId == null
                || (stored.tableId() != null
                        && !tableId.equals(stored.tableId())
                        && stored.records().written() > 0
                        && !Sql.hasRows(transaction, Sql.qualified(names)));
    }

    private final class JdbcBinding implements Binding, KeyLookup, KeyScan, Replaceable {
        private final TargetTable target;
        /** Null until the table and its columns have been created. */
        private @Nullable TableMapping mapping;

        JdbcBinding(TargetTable target) {
            this.target = target;
        }

        void createWhatIsMissing() throws IOException {
            if (mapping != null) {
                return;
            }
            mapping = begin(transaction -> {
                if (fence.keepsMarkers()) {
                    offsets.createIfMissing(transaction);
                    String tableId = requireOwnMarker(transaction);
                    // The fence has passed, so any lost rows are of an earlier epoch, or the spec accepts the loss.
                    if (hasLostRowsOf(offsets.lock(transaction), transaction, tableId)) {
                        offsets.replace(transaction, null);
                    }
                }
                TableMapping fitted = fit(transaction);
                transaction.commit();
                return fitted;
            });
        }

        /** Creates the table and its missing columns. Throws a {@link Failure} if no row could then be stored. */
        TableMapping fit(Connection transaction) throws SQLException {
            target.createIfMissing(transaction);
            return currentMapping(transaction);
        }

        @Override
        public Staged stage(BatchRows batch) throws IOException {
            return stage(batch, (transaction, columns) -> {});
        }

        @Override
        public long count(@Nullable TimeRange range) throws IOException {
            return read((transaction, columns) -> new JdbcReplacement(transaction, columns, range).count());
        }

        @Override
        public boolean isEmpty() throws IOException {
            return begin(transaction -> {
                boolean isEmpty = tableId(transaction) == null
                        || Sql.value(transaction, "SELECT 1 FROM " + target.qualified() + " LIMIT 1") == null;
                transaction.rollback();
                return isEmpty;
            });
        }

        @Override
        public Staged stageReplacement(BatchRows rows, @Nullable TimeRange range) throws IOException {
            return stage(rows, (transaction, columns) -> new JdbcReplacement(transaction, columns, range).delete());
        }

        private Staged stage(BatchRows batch, Change first) throws IOException {
            SpooledRows rows = batch.spool(RowCheck.NONE, batch.schema(), target.keys());
            createWhatIsMissing();
            return begin(transaction -> {
                String tableId = requireOwnMarker(transaction);
                mapping = currentMapping(transaction);
                first.apply(transaction, mapping);
                Receipt receipt = rows.receipt().followedBy(insert(transaction, mapping, batch, rows));
                return new Staged() {
                    @Override
                    public Receipt receipt() {
                        return receipt;
                    }

                    @Override
                    public void commit(CommitAttempt attempt) {
                        JdbcTable.this.commit(transaction, attempt.marker(), tableId);
                    }

                    @Override
                    public void abort() {
                        database.get().close();
                    }
                };
            });
        }

        private Receipt insert(Connection transaction, TableMapping columns, BatchRows batch, SpooledRows rows)
                throws IOException {
            try {
                return new BatchWriter(
                                transaction,
                                columns,
                                rows,
                                ChangelogColumn.in(batch.schema()),
                                batch.keyOrder() == BatchRows.KeyOrder.AS_CHANGED
                                        ? Projection.ofKey(batch.schema(), target.keys())
                                        : null,
                                new RowJson(target.schema(), plan.timeZone()),
                                batch.context().deadLetters())
                        .write();
            } catch (SQLException e) {
                throw errors.explain(SqlErrors.faultOf(e, columns), e);
            }
        }

        /** Returns no table version, because the upsert statement itself compares the versions of each row. */
        @Override
        public long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
            return read((transaction, columns) -> {
                new JdbcLookup(transaction, columns, lookup.columns()).find(lookup.keys(), found);
                return 0;
            });
        }

        @Override
        public void scan(Scan scan) throws IOException {
            read((transaction, columns) -> {
                new JdbcLookup(transaction, columns, scan.columns()).scan(scan);
                return 0;
            });
        }

        private long read(Reading reading) throws IOException {
            createWhatIsMissing();
            return begin(transaction -> {
                requireOwnMarker(transaction);
                long result = reading.in(transaction, currentMapping(transaction));
                transaction.rollback();
                return result;
            });
        }

        /** Someone may have altered the table since the last batch. */
        private TableMapping currentMapping(Connection transaction) throws SQLException {
            TableCatalog catalog = TableCatalog.read(transaction, target.qualified());
            return mapping != null && mapping.catalog().equals(catalog)
                    ? mapping
                    : new TableMapping(transaction, target, catalog, plan.timeZone(), errors.table());
        }
    }
}
