package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.iceberg.catalog.TableHome;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.Written;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.Migration;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.ReceiptBuilder;
import dev.weir.runtime.output.sink.RowGate;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.SpooledKeys;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.AppendFiles;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.UpdateSchema;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Tasks write the table's files, and one commit adds them with the marker. With keys the rows are spooled first, to find those that they replace. */
public final class IcebergSink implements Sink, Sink.Markers {
    private static final int MAX_TRIES = 10;

    private final IcebergSpec spec;
    private final SinkContext context;
    private final String name;
    private final TableHome home;
    private final IcebergErrors errors;
    private final Fence fence;
    private final Spool spool;

    private @Nullable SparkSession spark;
    private @Nullable Shaped shaped;
    private @Nullable GuardedTable table;

    /** The table as it was when the batch in hand first looked up its rows. */
    private @Nullable TableMetadata lookedUp;

    private record Shaped(IcebergColumns.Output output, NewTable newTable) {}

    private record Appended(Written files, Receipt receipt) implements Serializable {}

    public IcebergSink(IcebergSpec spec, SinkContext context) {
        this.spec = spec;
        this.context = context;
        this.name = "Iceberg table " + spec.label();
        this.home = TableHome.of(spec, context.volume(), context.secrets(), false);
        this.errors = new IcebergErrors(
                name,
                context.secrets(),
                spec.secretNames(context.pipeline().spec().source()).toList());
        this.fence = new Fence(context.pipeline());
        this.spool = context.spool();
    }

    @Override
    public void use(SparkSession session) {
        spark = session;
    }

    @Override
    public Dataset<Row> shape(Query query) {
        List<String> keys =
                query.upsert() == null ? spec.keys() : query.upsert().keys();
        Dataset<Row> rows = keys.isEmpty() ? query.rows() : query.ordered();
        StructType schema = rows.schema().asNullable();
        shaped = new Shaped(
                new IcebergColumns.Output(
                        name, schema, keys, context.pipeline().spec().zone()),
                NewTable.of(spec, keys, OutputColumns.visible(schema), context.retain()));
        return rows;
    }

    /** A table that has gone missing under a pipeline is not made again here, as an empty one would stand in the way of its return. */
    @Override
    public Optional<Marker> recover(boolean ranBefore) throws IOException {
        return errors.sorting(() -> {
            close();
            table = home.find()
                    .map(found -> new GuardedTable(found, context.volume()))
                    .orElse(null);
            home.repair();
            if (shaped != null && (table != null || !ranBefore)) {
                GuardedTable target = open();
                if (!context.altersItsTable()) {
                    columnsOf(target, false);
                }
            }
            return fence.recover(table == null ? null : table.current());
        });
    }

    @Override
    public List<String> alter(Migration migration, @Nullable Marker marker) throws IOException {
        return table == null
                ? List.of()
                : errors.sorting(() -> {
                    GuardedTable target = open();
                    List<String> done =
                            new IcebergMigration(requireNonNull(spark), target, fence, name).run(migration, marker);
                    columnsOf(target, false);
                    return done;
                });
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        return errors.sorting(() -> {
            GuardedTable target = open();
            IcebergColumns columns = columnsOf(target, true);
            return columns.keys().isEmpty() ? append(batch, target, columns) : replace(batch, target, columns);
        });
    }

    private Pending append(Batch batch, GuardedTable target, IcebergColumns columns) {
        TableFiles files = target.files();
        StructType schema = batch.schema();
        String zone = context.timeZone();
        DeadLetterWriter.Factory letters = batch.deadLetters();
        List<Appended> parts = Tasks.run(batch.rows(), rows -> {
            try (var receipt = new ReceiptBuilder(letters.open("out" + TaskContext.getPartitionId()))) {
                NewFiles out = files.writer();
                out.write(RowStreams.map(
                        rows, new RowGate(schema, zone, columns.checks().create(), receipt)::pass));
                return new Appended(out.written(), receipt.build());
            }
        });
        Written written = Written.all(parts.stream().map(Appended::files).toList());
        return new Pending(
                parts.stream().map(Appended::receipt).reduce(Receipt.NOTHING, Receipt::plus),
                marker -> errors.sorting(() -> {
                    if (!written.data().isEmpty() || fence.isBehind(marker)) {
                        AppendFiles update = target.table().newAppend();
                        written.data().forEach(update::appendFile);
                        fence.commit(target, update, written, marker);
                    }
                    return marker;
                }));
    }

    private Pending replace(Batch batch, GuardedTable target, IcebergColumns columns) throws IOException {
        Spool.Content content = spool.fill(batch, columns.checks(), columns.stored());

        var search = new KeySearch(
                target.files(),
                columns,
                content,
                LatestRows.of(content, columns.stored(), batch.mayRepeatKeys() ? columns.keys() : List.of())
                        .superseded());
        return new Pending(
                content.receipt(),
                marker -> errors.sorting(() -> {
                    if (content.receipt().written() > 0 || fence.isBehind(marker)) {
                        commit(target, search, marker);
                    }
                    lookedUp = null;
                    spool.clear();
                    return marker;
                }));
    }

    /** After another writer's commit, the rows are looked for again, and no file is rewritten, so that only a write of the same keys is in the way. */
    private void commit(GuardedTable target, KeySearch search, Marker marker) throws IOException {
        for (int tries = 1; ; tries++) {
            requireSameVersions(target);
            try {
                Replacement replacement = Replacement.write(requireNonNull(spark), target.table(), search, tries == 1);
                fence.commit(target, replacement.updateOf(target.table()), replacement.files(), marker);
                return;
            } catch (Exception e) {
                // A file goes missing when another writer compacts the table and expires its history.
                if (!(IcebergErrors.isClash(e) || Failure.isCausedBy(e, NotFoundException.class))
                        || tries == MAX_TRIES
                        || !target.reload().schema().sameSchema(search.files().schema())) {
                    throw e;
                }
            }
        }
    }

    /** Another writer may have stored a newer version than the one that was looked up. */
    private void requireSameVersions(GuardedTable target) {
        if (lookedUp != null && context.comparesVersions()) {
            long read = lookedUp.lastSequenceNumber();
            if (target.lastSeen().snapshots().stream()
                    .anyMatch(
                            each -> each.sequenceNumber() > read && !DataOperations.REPLACE.equals(each.operation()))) {
                throw Fault.TRANSIENT.failure(
                        name, "another writer has changed rows since their versions were read", null);
            }
        }
    }

    @Override
    public void find(Lookup lookup, Lookup.Found found) throws IOException {
        errors.sorting(() -> {
            GuardedTable target = open();
            lookedUp = requireNonNullElse(lookedUp, target.lastSeen());
            new IcebergLookup(requireNonNull(spark), target, columnsOf(target, true), spool, name).find(lookup, found);
            return target;
        });
    }

    @Override
    public Optional<Markers> markers() {
        return context.keepsMarkers() ? Optional.of(this) : Optional.empty();
    }

    @Override
    public Map<String, Marker> ofOthers() {
        return table == null ? Map.of() : fence.ofOthers(table.lastSeen());
    }

    @Override
    public void store(Marker marker) throws IOException {
        errors.sorting(() -> {
            GuardedTable target = open();
            fence.commit(target, target.table().newAppend(), Written.all(List.of()), marker);
            return marker;
        });
    }

    /** Each task that finds keys holds those of the whole batch. */
    @Override
    public int maxRecords() {
        return spec.keys().isEmpty() ? Integer.MAX_VALUE : SpooledKeys.MAX_KEYS;
    }

    /** The table as it is now, made if it is missing. */
    private GuardedTable open() {
        if (table == null) {
            NewTable wanted = requireNonNull(shaped).newTable();
            home.create(wanted.schema(), wanted.partitions(), wanted.properties());
            table = new GuardedTable(
                    home.find()
                            .orElseThrow(
                                    () -> Fault.TRANSIENT.failure(name, "it is gone as soon as it was made", null)),
                    context.volume());
        }
        table.reload();
        return table;
    }

    /** The schema grows only if every column then fits. */
    private IcebergColumns columnsOf(GuardedTable target, boolean grows) {
        Shaped forms = requireNonNull(shaped);
        var growth =
                new SchemaGrowth(target.current().schema(), forms.newTable().schema());
        if (!growth.isNeeded()) {
            return forms.output().into(target.current().schema(), target.current());
        }
        UpdateSchema update = growth.applyTo(target.table().updateSchema());
        IcebergColumns columns = forms.output().into(update.apply(), target.current());
        if (!grows) {
            return columns;
        }
        fence.requireOwn(target.current());
        update.commit();
        return forms.output().into(target.current().schema(), target.current());
    }

    @Override
    public Contents contents(Contents.Request request) throws IOException {
        return errors.sorting(() -> {
            try (TableHome reading = TableHome.of(spec, context.volume(), context.secrets(), true)) {
                return IcebergContents.of(
                        reading.find().map(found -> new GuardedTable(found, context.volume())),
                        request,
                        !spec.keys().isEmpty() || context.pipeline().spec().upsert() != null);
            }
        });
    }

    @Override
    public Optional<ManagedTable> managedTable() {
        return Optional.of(new IcebergUpkeep(
                requireNonNull(spark),
                () -> Optional.ofNullable(table)
                        .map(open -> new IcebergUpkeep.Open(
                                open,
                                requireNonNull(shaped).newTable(),
                                shaped.output().keys())),
                context.retain(),
                errors));
    }

    @Override
    public void close() {
        lookedUp = null;
        table = null;
        home.close();
    }
}
