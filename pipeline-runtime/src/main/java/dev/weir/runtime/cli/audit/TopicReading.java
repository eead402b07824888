package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.status.Incident;
import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.offsets.TopicIds;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.route.RouteRules;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import dev.weir.runtime.spark.kafka.KafkaBatch;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.task.TaskResults;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/**
 * The records that a topic still holds of an epoch's committed range, or of that since its last resync, decoded and checked by the current spec.
 *
 * @param records the records that pass, in the layout of a query's input
 * @param deadLettered how many records are dead letters on the volume
 * @param rejected how many other records do not pass
 * @param lossCause why the topic may hold fewer records than were read, or null
 * @param before how many offsets the topic holds before the epoch's start
 */
record TopicReading(
        Dataset<Row> records,
        long passed,
        long deadLettered,
        long rejected,
        long tombstones,
        @Nullable String lossCause,
        long before) {
    /** {@code rules} is null unless the topics have the records of other tables too. */
    static TopicReading of(KafkaConnection connection, Snapshot snapshot, @Nullable RouteRules rules) {
        Commit last = snapshot.last();
        SparkSession spark = snapshot.components().spark();
        List<String> topics = List.copyOf(last.position().nested().keySet());
        Offsets from;
        String lossCause;
        long before;
        try (var admin = new KafkaAdmin(connection)) {
            AvailableOffsets held = admin.available(topics);
            Optional<Offsets> origin = origin(snapshot, held);
            Offsets start = origin.orElse(snapshot.start().position());
            Offsets snapshotAt = last.repairs().snapshotAt();
            start = snapshotAt == null ? start : snapshotAt;
            from = stillHeld(start, snapshot, held);
            before = snapshotAt == null ? held.earliest().distanceTo(from) : 0;
            lossCause = origin.isEmpty() && snapshotAt == null
                    ? "the checkpoint was lost, and with it where the epoch began"
                    : lossCause(start, last, from, topics.stream().anyMatch(admin::isCompacted));
        }
        var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
        Broadcast<DeadLetterIndex> shared = context.broadcast(snapshot.deadLetters());
        Admission admission = withRepeatableChecks(snapshot.route().admission());
        var bounds = Admission.Bounds.forReread(
                snapshot.fingerprint().spellsStatedValues(), last.repairs().truncatedAt());
        TaskResults<SliceResult> results = TaskResults.register(spark);
        String table = snapshot.components().pipeline().table();
        JavaRDD<InternalRow> rows = KafkaBatch.read(spark, connection, from, last.position())
                .map(messages -> messages.toJavaRDD()
                        .<InternalRow>mapPartitionsWithIndex(
                                (place, each) -> admission.read(
                                        new ConnectorSlice(
                                                each,
                                                rules == null ? all -> all : rules.filterFor(requireNonNull(table)),
                                                shared.value()),
                                        place,
                                        bounds,
                                        NoDeadLetters.INSTANCE,
                                        results::add),
                                false))
                .orElseGet(context::emptyRDD);
        Dataset<Row> records =
                Datasets.of(spark, rows, admission.layout().schema()).persist(StorageLevel.DISK_ONLY());
        records.count();
        List<SliceResult> slices = results.value();
        return new TopicReading(
                records,
                slices.stream().mapToLong(SliceResult::passed).sum(),
                slices.stream().mapToLong(SliceResult::skipped).sum(),
                slices.stream().mapToLong(SliceResult::rejected).sum(),
                slices.stream().mapToLong(SliceResult::tombstones).sum(),
                lossCause,
                before);
    }

    long found() {
        return passed + deadLettered + rejected + tombstones;
    }

    /** Where the epoch began. If that is not on record, it can be worked out only from a start that does not depend on the topic's end. */
    private static Optional<Offsets> origin(Snapshot snapshot, AvailableOffsets held) {
        Offsets recorded = snapshot.last().route().origin();
        if (recorded != null
                || !(snapshot.hadIncident(Incident.Kind.RESUMED_FROM_SINK)
                        || snapshot.hadIncident(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP))) {
            return Optional.of(requireNonNullElse(recorded, snapshot.start().position()));
        }
        KafkaSourceSpec kafka =
                requireNonNull(snapshot.components().spec().source().kafka());
        if (kafka.startsAtLatest() || kafka.startsAtGroup()) {
            return Optional.empty();
        }
        return Optional.of(kafka.startTime()
                .map(time -> snapshot.components().source().since(time, held))
                .orElseGet(() -> Offsets.fromNested(requireNonNullElse(kafka.startOffsets(), Map.of()))));
    }

    /** Leaves out the partitions that have been deleted, recreated or truncated since they were read. */
    private static Offsets stillHeld(Offsets start, Snapshot snapshot, AvailableOffsets held) {
        Commit last = snapshot.last();
        Map<Partition, Long> from = new HashMap<>();
        last.position().byPartition().forEach((partition, reached) -> {
            String topic = partition.topic();
            if (held.ends().has(partition)
                    && held.ends().get(partition) >= reached
                    && held.mayBeSameTopic(topic, last.topicIds())) {
                boolean sameAsAtStart = TopicIds.mayBeTheSame(
                        last.topicIds().get(topic), snapshot.start().topicIds().get(topic));
                long first = sameAsAtStart ? start.getOrZero(partition) : 0;
                from.put(partition, Math.max(first, held.earliest().get(partition)));
            }
        });
        return new Offsets(from);
    }

    private static @Nullable String lossCause(Offsets start, Commit last, Offsets from, boolean compacted) {
        boolean whole = last.position().partitions().stream()
                .allMatch(partition -> from.has(partition) && from.get(partition) == start.getOrZero(partition));
        if (!whole
                || last.route().incidents().stream().anyMatch(incident -> incident.kind() == Incident.Kind.DATA_LOSS)) {
            return "retention or a deletion has removed them";
        }
        return compacted ? "compaction has removed them" : null;
    }

    /** Keeps the checks that reject records, as only those change the rows. A check that reads the clock or a lookup is dropped, because its result may differ today. */
    private static Admission withRepeatableChecks(Admission admission) {
        List<Rules.Check> checks = admission.rules().checks().stream()
                .filter(check -> check.spec().onFail() == CheckSpec.OnFail.REJECT
                        && !check.test().varies()
                        && !check.test().columns().intersects(admission.layout().lookupColumns()))
                .toList();
        return admission.forReread(checks);
    }
}
