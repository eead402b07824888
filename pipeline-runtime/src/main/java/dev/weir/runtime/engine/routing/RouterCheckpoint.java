package dev.weir.runtime.engine.routing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.backup.BackupStore;
import dev.weir.runtime.engine.backup.Backups;
import dev.weir.runtime.engine.backup.Restore;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.recovery.RouterStart;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.query.RouteRule;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stores what the router has named, in a checkpoint like a table's, and keeps its backup. */
final class RouterCheckpoint implements AutoCloseable {

    private static final Logger LOG = LoggerFactory.getLogger(RouterCheckpoint.class);

    private final Pipeline pipeline;
    private final PipelineSpec spec;
    private final Volume volume;
    private final Checkpoint checkpoint;
    private final Optional<Backups> backups;
    private final List<Restore> restores;
    private final Clock clock;

    /** {@code pipeline} is as {@link Pipeline#forRouter} gives it. */
    RouterCheckpoint(
            Pipeline pipeline, ComponentFactory factory, SharedClients clients, ProgressTracker tracker, Clock clock) {
        this.pipeline = pipeline;
        this.spec = pipeline.spec();
        this.volume = factory.volume().ofTable(pipeline.table());
        this.checkpoint = factory.checkpointOf(pipeline);
        this.clock = clock;
        Optional<BackupStore> store = factory.backupStore(pipeline, clients);
        this.backups = store.map(own -> new Backups(own, spec, volume, clock, tracker::sawBackup));
        this.restores = Stream.of(store, pipeline.predecessor().flatMap(former -> factory.backupStore(former, clients)))
                .flatMap(Optional::stream)
                .map(each -> new Restore(each, spec, volume, clock, progress -> LOG.info("{}", progress)))
                .toList();
    }

    /** Reads the checkpoint, or else its backup, or else begins one. The rule then holds for all records that have not been named. */
    Named open(RouteRule rule, Source source) throws IOException {
        for (Restore restore : restores) {
            if (checkpoint.lastBatchId() >= 0 || restore.run()) {
                break;
            }
        }
        Optional<Fingerprint> stored = checkpoint.fingerprint();
        if (stored.isEmpty()
                || (checkpoint.lastBatchId() < 0
                        && !stored.get().startSettings().equals(source.startSettings()))) {
            begin(rule, source);
        }
        Commit last = checkpoint.lastCommit();
        source.resumeAt(last.position(), last.topicIds());
        NameIndex index = NameIndex.read(volume, spec.checkpoint().epoch());
        Optional<Instant> restoredAt = last.route().incidents().stream()
                .filter(incident -> incident.kind() == Incident.Kind.RESTORED_FROM_BACKUP)
                .map(Incident::at)
                .max(Comparator.naturalOrder());
        if (restoredAt.isPresent() && !restoredAt.get().equals(index.loss().restoredAt())) {
            index = afterRestore(index, rule, source, restoredAt.get());
        }
        var named = new Named(
                checkpoint.fingerprint().orElseThrow().queryId(),
                last,
                index.withRule(rule, last.position().atLeast(index.loss().named())));
        store(named.index());
        if (backups.isPresent()) {
            backups.get().resume(named.queryId(), checkpoint);
        }
        return named;
    }

    /** The tables may be ahead of the backup, and the consumer group tells by which rule. */
    private NameIndex afterRestore(NameIndex restored, RouteRule rule, Source source, Instant at) {
        AvailableOffsets available = source.availableOffsets();
        Optional<GroupOffsets> group = RouterStart.earlierRun(source.groupOffsets(available), spec, source);
        NameIndex index = restored.after(RouterStart.lossOf(group, available, at));
        Predicate<RouteRule> hasHeld = each -> RouterStart.lineage(spec, source, idOf(each))
                .equals(group.orElseThrow().lineage());
        if (group.isEmpty()
                || rule.equals(index.latest().rule())
                || hasHeld.test(index.latest().rule())) {
            return index;
        }
        if (!hasHeld.test(rule)) {
            throw RouterStart.ruleIsLost();
        }
        return index.withRule(rule, requireNonNullElse(group.get().origin(), Offsets.NONE));
    }

    private void begin(RouteRule rule, Source source) throws IOException {
        RouterStart start =
                RouterStart.of(pipeline, volume, source, idOf(rule), source.availableOffsets(), clock.instant());
        store(NameIndex.startingAt(start, rule));
        Commit first = start.first();
        checkpoint.begin(
                new Fingerprint(UUID.randomUUID(), 1, Map.of(), source.startSettings(), true),
                first.withRoute(first.route()
                        .withRedrive(Redrive.startingAt(spec.deadLetter().redrive()))));
    }

    private static String idOf(RouteRule rule) {
        return UUID.nameUUIDFromBytes(Json.write(rule).getBytes(UTF_8)).toString();
    }

    /** What the consumer group is to hold, given the position of the table that is furthest behind. See {@link RouterStart}. */
    GroupOffsets forTheGroup(Named named, Offsets furthestBehind, Source source) {
        Commit last = named.last();
        Offsets behind =
                furthestBehind.atLeast(named.index().loss().committed()).only(furthestBehind.partitions());
        NameIndex.Period latest = named.index().latest();
        boolean hasOneRule = named.index().periods().size() == 1 || behind.distanceTo(latest.from()) == 0;
        return new GroupOffsets(
                behind,
                last.topicIds(),
                spec.checkpoint().epoch(),
                last.batchId() >= 0 || !last.route().incidents().isEmpty(),
                RouterStart.lineage(spec, source, hasOneRule ? idOf(latest.rule()) : "several"),
                latest.from().withoutZeros(),
                false);
    }

    void commit(BatchPlan plan, Named next, SparkSession spark) throws IOException {
        store(next.index());
        checkpoint.plan(plan, StreamingQuery.logMetadata(spark, 1, plan.watermark(), plan.plannedAt()));
        checkpoint.prepare(next.last());
        checkpoint.commit(next.last());
    }

    private void store(NameIndex index) throws IOException {
        NameIndex.FORMAT.write(volume.names(spec.checkpoint().epoch()), index);
    }

    void backUpIfDue(Named named) {
        backups.ifPresent(each -> each.uploadIfDue(named.queryId(), named.last()));
    }

    void backUpAtTheEnd(Named named) {
        backups.ifPresent(each -> each.finish(named.queryId(), named.last()));
    }

    @Override
    public void close() {
        backups.ifPresent(Backups::close);
    }
}
