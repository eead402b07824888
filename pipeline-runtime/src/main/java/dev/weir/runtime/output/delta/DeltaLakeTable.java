package dev.weir.runtime.output.delta;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.migrate.MigrationPlan;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Fence;
import dev.weir.runtime.output.table.Maintained;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.OrphanLog;
import io.delta.tables.DeltaTable;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.commons.io.function.IOConsumer;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.TimestampNTZTableFeature$;
import org.apache.spark.sql.types.TimestampNTZType;

/** A Delta table. If it does not exist, the first batch creates it. */
final class DeltaLakeTable implements Table, SharedTable, Migratable, Maintained {
    private final SinkSpec.Delta spec;
    private final PipelinePlan plan;
    private final TableRequest request;
    private final TableLog log;
    private final DeltaOrphans orphans;
    private final MarkerStore markers;
    private final Optional<Marker> marker;

    /** The writer and the compaction share one cache. Its statistics are of the key columns. */
    private final Map<List<String>, LiveFiles> liveFilesByKeys = new HashMap<>();

    DeltaLakeTable(SinkSpec.Delta spec, SinkDirectory directory, ConnectorContext context, TableRequest request)
            throws IOException {
        this.spec = spec;
        this.plan = context.plan();
        this.request = request;
        this.log = new TableLog(request.spark(), directory, spec.path());
        this.orphans = new DeltaOrphans(log, OrphanLog.of(context.volume(), directory.location()));
        this.markers = new MarkerStore(directory, request.pipelineId());
        boolean mayHaveWritten = request.ranBefore()
                || !directory.list(SinkDirectory.folderOf(request.pipelineId())).isEmpty();
        directory.open();
        directory.stage().publish(List.of());
        Snapshot table = log.snapshot();
        long floor = MarkerStore.searchFloor(table, mayHaveWritten);
        new LegacyPartitionTimes(table, plan.zone())
                .requireNoneShifted(markers.inLog().commits(), floor, spec.path());
        this.marker = plan.keepsMarkers()
                ? markers.recover(table, floor)
                : Optional.of(Marker.NONE).filter(any -> table.version() < 0);
    }

    @Override
    public Optional<Marker> marker() {
        return marker;
    }

    @Override
    public Binding bind(Output output) {
        DeltaColumns.Target target = targetOf(output);
        requireNonNull(target.fit(snapshotFor(output)));
        var writer = new DeltaWriter(log, spec.partitionBy(), new DirectMerge(log, liveFiles(output)));
        return new DeltaBinding(this, target, orphans, writer, request.scratch());
    }

    @Override
    public ManagedTable maintenance(Output output) {
        return new DeltaUpkeep(
                targetOf(output),
                liveFiles(output),
                orphans,
                new DeltaRetention(plan.retain(), markers.inLog(), orphans),
                () -> commitMarker(new CommitAttempt(
                        Optional.of(request.fence().expected())
                                .filter(own -> own.batchId() >= 0)
                                .orElse(null),
                        false)));
    }

    private DeltaColumns.Target targetOf(Output output) {
        return new DeltaColumns.Target(log, output, spec.partitionBy(), plan.timeZone());
    }

    private LiveFiles liveFiles(Output output) {
        return liveFilesByKeys.computeIfAbsent(
                output.keyNames(), keys -> new LiveFiles(markers.inLog().commits(), keys));
    }

    @Override
    public boolean commitsEmptyBatches() {
        return false;
    }

    @Override
    public List<String> migrate(Output output, Migration migration, CommitAttempt attempt) throws IOException {
        Snapshot checked = snapshotFor(output);
        if (checked.version() < 0) {
            return List.of();
        }
        MigrationPlan changes = DeltaMigration.planOf(migration, checked, output.keyNames());
        if (!changes.sentences().isEmpty()) {
            var rewrite = new DeltaMigration(log, output.keyNames(), changes);
            commit(
                    checked,
                    attempt,
                    commit -> orphans.track(commit.settings("UTC", output.hasKeys()), () -> rewrite.commit(commit)));
        }
        return changes.sentences();
    }

    /**
     * Reads the latest snapshot. If the schema comes from the messages and has gained a {@code timestamp_ntz} column, this first adds the
     * table feature that Delta would have enabled for a new table.
     */
    private Snapshot snapshotFor(Output output) {
        Snapshot table = log.snapshot();
        if (!plan.usesMessageSchema()
                || table.version() < 0
                || !output.schema().existsRecursively(TimestampNTZType.class::isInstance)
                || table.protocol().isFeatureSupported(TimestampNTZTableFeature$.MODULE$)) {
            return table;
        }
        DeltaTable.forPath(log.spark(), log.directory().location())
                .addFeatureSupport(TimestampNTZTableFeature$.MODULE$.name());
        return log.snapshot();
    }

    @Override
    public Map<String, Marker> otherMarkers() throws IOException {
        return markers.otherMarkers(log.snapshot());
    }

    @Override
    public void commitMarker(CommitAttempt attempt) throws IOException {
        commit(
                log.snapshot(),
                attempt,
                commit -> new DirectAppend(List.of(), 0, List.of()).commit(log.spark(), commit));
    }

    /** Checks the fence, and makes one commit on top of the latest snapshot. {@code checked} is the snapshot that the rows were fitted to. */
    void commit(Snapshot checked, CommitAttempt attempt, IOConsumer<PendingCommit> write) throws IOException {
        Snapshot table = log.snapshot();
        Fence fence = request.fence();
        if (fence.keepsMarkers()) {
            fence.require(markers.current(table, fence.expected()));
        }
        requireSameMetadata(checked, table);
        try {
            write.accept(markers.prepare(attempt.marker(), table));
        } catch (Exception e) {
            if (TableLog.isConflict(e)) {
                throw log.conflict(e);
            }
            if (TableLog.isRefusal(e)) {
                requireSameMetadata(checked, log.snapshot());
                throw log.refusal(e);
            }
            throw e;
        }
        if (attempt.marker() != null && !markers.confirm(table.version() + 1, log::freshSnapshot)) {
            throw log.transientFailure(
                    "another engine has expired the log during the commit, so the batch is written again");
        }
    }

    private void requireSameMetadata(Snapshot checked, Snapshot now) {
        if (!Objects.equals(checked.metadata().schemaString(), now.metadata().schemaString())
                || !Objects.equals(
                        checked.metadata().partitionColumns(), now.metadata().partitionColumns())
                || !checked.metadata().configuration().equals(now.metadata().configuration())) {
            throw log.transientFailure("another writer has just changed its columns or properties");
        }
    }
}
