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
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.NoLetters;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.output.deadletter.Lettered;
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
 * What a topic still holds of the range that an epoch has committed, decoded and checked by today's spec.
 *
 * @param records those that pass, in the layout of a query's input
 * @param lettered those that are dead letters on the volume
 * @param rejected the others that do not pass
 * @param shrinks why the topic may hold fewer records than were read, or null
 * @param before how many offsets the topic holds before the epoch's start
 */
record TopicReading(
        Dataset<Row> records,
        long passed,
        long lettered,
        long rejected,
        long tombstones,
        @Nullable String shrinks,
        long before) {
    static TopicReading of(PipelineComponents components, KafkaConnection connection, Snapshot snapshot) {
        Commit last = snapshot.last();
        SparkSession spark = components.spark();
        List<String> topics = List.copyOf(last.position().nested().keySet());
        Offsets from;
        String shrinks;
        long before;
        try (var admin = new KafkaAdmin(connection)) {
            AvailableOffsets held = admin.available(topics);
            Optional<Offsets> origin = origin(snapshot, held);
            Offsets start = origin.orElse(snapshot.start().position());
            from = stillHeld(start, snapshot, held);
            before = held.earliest().distanceTo(from);
            shrinks = origin.isEmpty()
                    ? "the checkpoint was lost, and with it where the epoch began"
                    : shrinks(start, last, from, topics.stream().anyMatch(admin::isCompacted));
        }
        var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
        Broadcast<Lettered> shared = context.broadcast(snapshot.letters());
        Admission admission = withLastingChecks(components.admission());
        var bounds = Admission.Bounds.ofAnyRecord(snapshot.fingerprint().spellsStatedValues());
        TaskResults<SliceResult> results = TaskResults.register(spark);
        JavaRDD<InternalRow> rows = KafkaBatch.read(spark, connection, from, last.position())
                .map(messages -> messages.toJavaRDD()
                        .<InternalRow>mapPartitionsWithIndex(
                                (place, each) -> admission.read(
                                        new ConnectorSlice(each, shared.value()),
                                        place,
                                        bounds,
                                        NoLetters.INSTANCE,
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
                shrinks,
                before);
    }

    long found() {
        return passed + lettered + rejected + tombstones;
    }

    /** Where the epoch began. If that is not on record, only a start that does not move with the topic's end can tell. */
    private static Optional<Offsets> origin(Snapshot snapshot, AvailableOffsets held) {
        Offsets recorded = snapshot.last().origin();
        if (recorded != null
                || !(snapshot.had(Incident.Kind.RESUMED_FROM_SINK)
                        || snapshot.had(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP))) {
            return Optional.of(requireNonNullElse(recorded, snapshot.start().position()));
        }
        KafkaSourceSpec kafka =
                requireNonNull(snapshot.components().pipeline().spec().source().kafka());
        if (kafka.startsAtLatest() || kafka.startsAtGroup()) {
            return Optional.empty();
        }
        return Optional.of(kafka.startTime()
                .map(time -> snapshot.components().source().since(time, held))
                .orElseGet(() -> Offsets.fromNested(requireNonNullElse(kafka.startOffsets(), Map.of()))));
    }

    /** Leaves out the partitions that are no longer the ones that were read. */
    private static Offsets stillHeld(Offsets start, Snapshot snapshot, AvailableOffsets held) {
        Commit last = snapshot.last();
        Map<Partition, Long> from = new HashMap<>();
        last.position().byPartition().forEach((partition, reached) -> {
            String id = last.topicIds().get(partition.topic());
            if (held.ends().has(partition)
                    && held.ends().get(partition) >= reached
                    && TopicIds.mayBeTheSame(id, held.topicIds().get(partition.topic()))) {
                boolean since =
                        TopicIds.mayBeTheSame(id, snapshot.start().topicIds().get(partition.topic()));
                from.put(
                        partition,
                        Math.max(
                                since ? start.getOrZero(partition) : 0,
                                held.earliest().get(partition)));
            }
        });
        return new Offsets(from);
    }

    private static @Nullable String shrinks(Offsets start, Commit last, Offsets from, boolean compacted) {
        boolean whole = last.position().partitions().stream()
                .allMatch(partition -> from.has(partition) && from.get(partition) == start.getOrZero(partition));
        if (!whole || last.incidents().stream().anyMatch(incident -> incident.kind() == Incident.Kind.DATA_LOSS)) {
            return "retention or a deletion has removed them";
        }
        return compacted ? "compaction has removed them" : null;
    }

    /** Only a check that rejects changes the rows, and one that looks at the clock would judge otherwise by now. */
    private static Admission withLastingChecks(Admission admission) {
        List<Rules.Check> checks = admission.rules().checks().stream()
                .filter(check -> check.spec().onFail() == CheckSpec.OnFail.REJECT
                        && !check.test().varies())
                .toList();
        return admission.again(checks);
    }
}
