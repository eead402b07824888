package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.JsonRows;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.Migration;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.RowJson;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Spools a batch, then writes it from the driver in one transaction, which stays open until the batch commits. */
public final class JdbcSink implements Sink, Sink.Markers {

    private static final String PATH = "spec.sink.jdbc";

    /** An aggregate's rows start with the window's bounds, which are never null. */
    private static final int WINDOW_COLUMNS = 2;

    private final SinkSpec.Jdbc spec;

    private final boolean enveloped;
    private final boolean alters;
    private final String timeZone;
    private final Database database;
    private final Spool spool;
    private final @Nullable OffsetsTable offsets;
    private final SqlErrors errors;
    private final boolean aggregates;
    private @Nullable TargetTable table;

    private @Nullable TableMapping mapping;
    private boolean prepared;

    /** False while the table may be the wrong one. */
    private boolean mayPrepare;

    public JdbcSink(SinkSpec.Jdbc spec, SinkContext context) {
        this.spec = spec;
        this.timeZone = context.timeZone();
        this.database = Database.of(spec, context.secrets());
        this.spool = context.spool();

        this.enveloped = context.pipeline().spec().source().hasEnvelope();
        this.alters = context.altersItsTable();
        this.errors = SqlErrors.of(spec);
        this.aggregates = context.pipeline().spec().aggregate() != null;
        this.offsets = context.keepsMarkers()
                ? new OffsetsTable(spec.names(), context.pipeline().id())
                : null;
    }

    @Override
    public Dataset<Row> shape(Query query) {
        StructType schema = query.rows().schema();
        var problems = new Problems();
        for (String column : schema.fieldNames()) {
            problems.addIf(
                    !SinkSpec.Jdbc.isName(column),
                    PATH,
                    "cannot store the column " + column + ", as a name has at most " + SinkSpec.Jdbc.MAX_NAME_BYTES
                            + " bytes; rename it with AS");
        }
        problems.attempt(() -> OutputColumns.resolve(
                        PATH + ".keys",
                        query.upsert() == null ? spec.keys() : query.upsert().keys(),
                        schema))
                .ifPresent(keys -> table = new TargetTable(
                        spec.names(),
                        schema,
                        keys,
                        aggregates
                                && keys.stream()
                                        .anyMatch(key ->
                                                schema.fieldIndex(key.name()) >= WINDOW_COLUMNS && key.nullable()),
                        query.upsert(),
                        enveloped));
        problems.throwIfAny();
        return query.ordered();
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) {
        close();
        try {
            Connection opened = database.begin();
            mapping = null;
            prepared = false;
            Optional<Marker> stored = offsets == null ? Optional.empty() : offsets.read(opened);
            Marker marker = stored.orElseGet(Marker::ofAnEmptySink);
            boolean lost = identity(opened).hasLostRowsOf(marker, opened);
            mayPrepare = !ranBefore || (!lost && (offsets == null || stored.isPresent()));
            if (table != null && mayPrepare && !alters) {
                prepare(opened);
            }
            opened.commit();
            return lost
                    ? Optional.of(marker.beforeAnyRow())
                    : Optional.of(marker).filter(any -> offsets != null);
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    @Override
    public List<String> alter(Migration migration, @Nullable Marker marker) {
        try {
            Connection open = database.begin();
            if (marker != null) {
                requireUnchanged(open);
            }
            List<String> done = new TableMigration(open, requireNonNull(table), timeZone).run(migration);
            if (mayPrepare) {
                prepare(open);
            }
            if (offsets != null && marker != null && !done.isEmpty()) {
                offsets.commit(open, marker);
            } else {
                open.commit();
            }
            return done;
        } catch (SQLException e) {
            close();
            throw errors.explain(e);
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        try {
            Spool.Content content = spool.fill(batch);
            LatestRows rows = LatestRows.of(
                    content,
                    batch.schema(),
                    batch.mayRepeatKeys() ? requireNonNull(table).keys() : List.of());
            Connection open = beginPrepared();
            String tableId = requireUnchanged(open);
            Receipt receipt = insert(new BatchWriter(
                    open,
                    currentMapping(open),
                    errors,
                    rows,
                    Writes.in(batch.schema()),
                    batch.everyChange()
                            ? LatestRows.keyOf(
                                    batch.schema(), requireNonNull(table).keys())
                            : null,
                    new RowJson(OutputColumns.visible(batch.schema()), timeZone),
                    batch.deadLetters()));
            spool.clear();
            return new Pending(content.receipt().then(receipt), marker -> commit(open, marker.in(tableId)));
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    @Override
    public void find(Lookup lookup, Lookup.Found found) throws IOException {
        try {
            Connection open = beginPrepared();
            requireUnchanged(open);
            new JdbcLookup(open, currentMapping(open), lookup.columns()).find(lookup.keys(), found);
            open.rollback();
        } catch (SQLException e) {
            close();
            throw errors.explain(e);
        } catch (Misfit e) {
            close();
            throw JsonRows.unreadable(errors.table(), e);
        }
    }

    @Override
    public Contents contents(Contents.Request request) {
        close();
        try {
            return new JdbcContents(
                            database.begin(),
                            requireNonNull(table).qualified(),
                            table.schema(),
                            errors::explain,
                            request)
                    .fix(!requireNonNull(table).keys().isEmpty());
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    @Override
    public Optional<Markers> markers() {
        return offsets == null ? Optional.empty() : Optional.of(this);
    }

    @Override
    public Map<String, Marker> ofOthers() {
        try {
            Connection open = database.begin();
            TableIdentity identity = identity(open);
            Map<String, Marker> others = new TreeMap<>();
            for (Map.Entry<String, Marker> other :
                    requireNonNull(offsets).ofOthers(open).entrySet()) {
                if (!identity.hasLostRowsOf(other.getValue(), open)) {
                    others.put(other.getKey(), other.getValue());
                }
            }
            open.rollback();
            return others;
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    @Override
    public void store(Marker marker) {
        try {
            Connection open = database.begin();
            requireNonNull(offsets).prepare(open);
            offsets.requireUnchanged(open);
            offsets.commit(open, marker);
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    private TableIdentity identity(Connection open) throws SQLException {
        return TableIdentity.of(open, Sql.qualified(spec.names()));
    }

    /** Creates what is missing. By now the pipeline has either written no row, or is to go on without those. */
    private void prepare(Connection open) throws SQLException {
        if (offsets != null) {
            offsets.prepare(open);
            if (identity(open).hasLostRowsOf(offsets.expected().orElseGet(Marker::ofAnEmptySink), open)) {
                offsets.forget(open);
            }
        }
        requireNonNull(table).prepare(open);
        currentMapping(open);
        prepared = true;
    }

    private Connection beginPrepared() throws SQLException {
        if (!prepared) {
            Connection open = database.begin();
            prepare(open);
            open.commit();
        }
        return database.begin();
    }

    /** Returns the table's id. The pipeline's row stays locked. */
    private @Nullable String requireUnchanged(Connection open) throws SQLException {
        if (offsets == null) {
            return null;
        }
        offsets.requireUnchanged(open);
        TableIdentity identity = identity(open);
        Marker expected = offsets.expected().orElse(null);
        if (expected != null && identity.hasLostRowsOf(expected, open)) {
            throw expected.beforeAnyRow().insteadOf(expected);
        }
        return identity.id();
    }

    /** A batch that waits must hold no lock, or nobody could mend the table. */
    private Receipt insert(BatchWriter writer) throws IOException {
        try {
            return writer.write();
        } catch (SQLException e) {
            close();
            throw errors.explain(SqlErrors.faultOf(e, writer.mapping()), e);
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    private void commit(Connection open, Marker marker) {
        try {
            if (offsets != null) {
                offsets.commit(open, marker);
            } else {
                open.commit();
            }
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    /** Someone may have altered the table since the last batch. */
    private TableMapping currentMapping(Connection open) throws SQLException {
        TargetTable target = requireNonNull(table);
        TableCatalog catalog = TableCatalog.read(open, target.qualified());
        if (mapping == null || !mapping.catalog().equals(catalog)) {
            mapping = new TableMapping(open, target, catalog, timeZone, errors.table());
        }
        return mapping;
    }

    /** Rolls back a batch that did not commit. */
    @Override
    public void close() {
        database.close();
    }
}
