package dev.weir.runtime.output.delta;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.upkeep.Journal;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.session.SessionExtension;
import io.delta.tables.DeltaTable;
import java.io.IOException;
import java.time.Duration;
import java.time.ZoneId;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.TimestampNTZTableFeature$;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** Appends or merges a batch as one commit of the table. A batch with no rows makes no commit. */
public final class DeltaSink implements Sink, Sink.Markers {
    private static final String PATH = "spec.sink.delta";
    private static final int MOST_TRIES = 10;

    private final boolean followsMessages;
    private final String timeZone;
    private final boolean keepsMarkers;
    private final SinkDirectory directory;
    private final DeltaFence fence;
    private final Spool spool;
    private final String ownFolder;
    private final DeltaOrphans orphans;
    private final Optional<Duration> retain;

    /** In upsert mode it gets its keys with the query. */
    private SinkSpec.Delta spec;

    private @Nullable SparkSession spark;
    private DeltaColumns.@Nullable Output output;
    private @Nullable DeltaLog opened;
    private @Nullable LiveFiles live;
    private @Nullable DeltaWriter writer;
    private @Nullable Boolean leftATrace;

    public DeltaSink(SinkSpec.Delta spec, SinkContext context) {
        this.spec = spec;
        this.timeZone = context.timeZone();
        this.followsMessages = context.followsMessages();
        this.keepsMarkers = context.keepsMarkers();
        this.directory = context.directory(spec);
        this.fence = new DeltaFence(directory, context.pipeline().id(), keepsMarkers);
        this.ownFolder = SinkDirectory.ownFolder(context.pipeline());
        this.spool = context.spool();
        this.orphans = new DeltaOrphans(Journal.of(context.volume(), directory.location()));
        this.retain = context.retain();
    }

    @Override
    public Optional<SessionExtension> sparkExtension() {
        return Optional.of(DeltaSession.extension());
    }

    @Override
    public void use(SparkSession session) {
        spark = session;
        writer = null;
    }

    @Override
    public Dataset<Row> shape(Query query) {
        Optional.ofNullable(query.upsert())
                .ifPresent(upsert -> spec = new SinkSpec.Delta(
                        spec.path(), spec.claimName(), spec.s3(), spec.partitionBy(), upsert.keys()));
        StructType schema = query.rows().schema();
        var problems = new Problems();
        problems.attempt(() -> OutputColumns.partitioning(PATH + ".partitionBy", spec.partitionBy(), schema));
        problems.attempt(() -> OutputColumns.resolve(PATH + ".keys", spec.keys(), schema));
        DeltaColumns.requireStorable(PATH, schema, problems);
        problems.throwIfAny();
        Dataset<Row> rows = query.ordered();
        output = new DeltaColumns.Output(
                rows.sparkSession(),
                spec,
                rows.schema().asNullable(),
                timeZone,
                directory.longestFolders(),
                followsMessages);
        live = new LiveFiles(fence.markers().commits(), spec.keys());
        writer = null;
        return rows;
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) throws IOException {
        leftATrace =
                leftATrace != null ? leftATrace : !directory.list(ownFolder).isEmpty();
        directory.open();
        directory.stage().publish(List.of());
        Snapshot table = readyForNewColumns(snapshot());
        long floor = DeltaFence.floorIn(table, ranBefore || leftATrace);
        if (ShiftedPartitions.arePossibleIn(table)
                && fence.markers().lastWriterMayHaveShifted(table.version(), floor)) {
            new ShiftedPartitions(table, ZoneId.of(timeZone)).requireNone(spec.path());
        }
        if (output != null) {
            columnsFor(table);
        }
        return fence.recover(table, floor);
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        Snapshot checked = snapshot();
        DeltaColumns columns = columnsFor(checked);
        return spec.keys().isEmpty()
                        && PlainAppend.suits(requireNonNull(spark), checked, columns.stored(), spec.partitionBy())
                ? append(batch, columns, checked)
                : spool(batch, columns, checked);
    }

    private Pending append(Batch batch, DeltaColumns columns, Snapshot checked) {
        DeltaOrphans.Attempt attempt = orphans.begin();
        PlainAppend files = PlainAppend.write(
                requireNonNull(spark), batch, checked, columns, directory.stageForALog(), attempt.prefix());
        return new Pending(files.receipt(), marker -> {
            if (files.receipt().written() > 0 || fence.isBehind(marker)) {
                if (!files.publish()) {
                    throw Fault.PASSING.failure(name(), "a staged file has gone, so the batch is written again", null);
                }
                commit(checked, marker, (table, stamp, again) -> files.commit(table, spec.partitionBy(), stamp));
            }
            attempt.succeeded();
        });
    }

    private Pending spool(Batch batch, DeltaColumns columns, Snapshot checked) throws IOException {
        Spool.Content content = spool.fill(batch, columns.checks(), columns.stored());
        boolean upserts = Writes.in(batch.schema()).areUpserts();
        BitSet superseded = LatestRows.of(
                        content,
                        columns.stored(),
                        upserts ? List.of() : OutputColumns.resolve(PATH + ".keys", spec.keys(), columns.stored()))
                .superseded();
        return new Pending(content.receipt(), marker -> {
            if (content.receipt().written() > 0 || fence.isBehind(marker)) {
                commit(
                        checked,
                        marker,
                        (table, stamp, again) -> orphans.guard(naming -> writer().write(
                                        content,
                                        superseded,
                                        columns,
                                        new DeltaWriter.Attempt(table, stamp, naming, again))));
            }
            spool.clear();
        });
    }

    /** A table that follows its source gets the feature that it would have had with the column from the start. */
    private Snapshot readyForNewColumns(Snapshot table) {
        if (!followsMessages
                || output == null
                || table.version() < 0
                || !output.schema().existsRecursively(TimestampNTZType.class::isInstance)
                || table.protocol().isFeatureSupported(TimestampNTZTableFeature$.MODULE$)) {
            return table;
        }
        DeltaTable.forPath(spark, directory.location()).addFeatureSupport(TimestampNTZTableFeature$.MODULE$.name());
        return snapshot();
    }

    @Override
    public void find(Lookup lookup, Lookup.Found found) throws IOException {
        Snapshot table = snapshot();
        if (table.version() >= 0) {
            new DeltaLookup(requireNonNull(spark), spec, directory.location(), columnsFor(table), spool)
                    .find(table.version(), lookup, found);
        }
    }

    @Override
    public Contents contents(Contents.Request request) {
        return DeltaContents.of(
                directory.location(), snapshot().version(), !spec.keys().isEmpty(), request);
    }

    @Override
    public Optional<ManagedTable> managedTable() {
        return Optional.of(new DeltaUpkeep(
                this::log,
                () -> Optional.ofNullable(opened).map(DeltaLog::unsafeVolatileSnapshot),
                () -> requireNonNull(output),
                () -> requireNonNull(live),
                fence.markers(),
                orphans,
                retain));
    }

    @Override
    public Optional<Markers> markers() {
        return keepsMarkers ? Optional.of(this) : Optional.empty();
    }

    @Override
    public Map<String, Marker> ofOthers() throws IOException {
        return fence.ofOthers(snapshot());
    }

    @Override
    public void store(Marker marker) throws IOException {
        commit(
                snapshot(),
                marker,
                (table, stamp, again) -> new PlainAppend(requireNonNull(spark), directory.stage(), List.of())
                        .commit(table, List.of(), stamp));
    }

    private interface Write {
        void onto(Snapshot table, Stamp stamp, boolean again) throws IOException;
    }

    /** Tries again when another writer gets in the way. The write is given the version of the table that it starts from. */
    private void commit(Snapshot checked, Marker marker, Write write) throws IOException {
        for (int tries = 1; ; tries++) {
            Snapshot table = snapshot();
            fence.requireOwn(table);
            requireSameColumns(checked, table);
            try {
                write.onto(table, fence.stamp(marker, table), tries > 1);
                if (!fence.hasLanded(this::freshSnapshot)) {
                    throw Fault.PASSING.failure(
                            name(),
                            "another engine has expired the log during the commit, so the batch is written again",
                            null);
                }
                fence.committed(marker);
                return;
            } catch (Exception e) {
                Optional<Fault> fault = DeltaWriter.faultOf(e);
                if (fault.isEmpty()) {
                    throw e;
                }
                if (fault.get() != Fault.PASSING || tries == MOST_TRIES) {
                    requireSameColumns(checked, snapshot());
                    throw explain(fault.get(), e);
                }
            }
        }
    }

    /** The rows were checked against the table as it was. */
    private void requireSameColumns(Snapshot checked, Snapshot now) {
        if (!Objects.equals(checked.metadata().schemaString(), now.metadata().schemaString())
                || !Objects.equals(
                        checked.metadata().partitionColumns(), now.metadata().partitionColumns())
                || !checked.metadata().configuration().equals(now.metadata().configuration())) {
            throw Fault.PASSING.failure(name(), "another writer has just changed its columns or properties", null);
        }
    }

    private Failure explain(Fault fault, Exception error) {
        return fault == Fault.PASSING
                ? fault.failure(
                        name(),
                        "other writers change the same files again and again: " + Failure.unknownCause(error),
                        error)
                : fault.failure(
                        name(),
                        DeltaWriter.words(error)
                                + ". Match spec.transform to the table, or write to another path in a new epoch",
                        error);
    }

    private DeltaWriter writer() {
        if (writer == null) {
            SparkSession session = requireNonNull(spark);
            writer = new DeltaWriter(
                    session,
                    spec,
                    directory.location(),
                    new PlainMerge(
                            session, requireNonNull(live), fence.markers().commits()));
        }
        return writer;
    }

    private DeltaColumns columnsFor(Snapshot table) {
        return requireNonNull(output).into(table);
    }

    /** Its version is -1 if there is no table yet. */
    private Snapshot snapshot() {
        try {
            return log().update(false, Option.empty(), Option.empty());
        } catch (Exception e) {
            Optional<Fault> fault = DeltaWriter.faultOf(e);
            if (fault.isEmpty()) {
                throw e;
            }
            throw explain(fault.get(), e);
        }
    }

    private Snapshot freshSnapshot() {
        DeltaLog.invalidateCache(spark, new org.apache.hadoop.fs.Path(directory.location()));
        return snapshot();
    }

    private DeltaLog log() {
        directory.sparkSettings().forEach(requireNonNull(spark).conf()::set);
        opened = DeltaLog.forTable(spark, new org.apache.hadoop.fs.Path(directory.location()));
        return opened;
    }

    private String name() {
        return "Delta table " + spec.path();
    }

    @Override
    public void close() {
        directory.close();
    }
}
