package dev.weir.api.validation;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.DebeziumSpec;
import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.RebuildSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.TableSpecs;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The rules for {@code spec.rebuild}, and for the topics through which a mirror asks Debezium for a snapshot. */
record RepairRules(Problems problems) {
    private static final String REBUILD = "spec.rebuild";
    private static final String DEBEZIUM = "spec.source.debezium";

    void check(PipelineSpec spec) {
        signals(spec);
        RebuildSpec rebuild = spec.rebuildOrDefault();
        problems.addIf(
                rebuild.hasRange() && rebuild.from() == null && rebuild.to() == null,
                REBUILD + ".column",
                "needs from or to; add one, or remove it to rebuild the whole table");
        problems.addIf(
                !rebuild.hasRange() && (rebuild.from() != null || rebuild.to() != null),
                REBUILD + ".column",
                "is required with from and to; name the output column that they apply to");
        Optional<Instant> from = timeOf("from", rebuild.from());
        Optional<Instant> to = timeOf("to", rebuild.to());
        problems.addIf(
                from.isPresent() && to.isPresent() && !to.get().isAfter(from.get()),
                REBUILD + ".to",
                "is not after from, so the range is empty; raise it");
        if (rebuild.run() > 0 && (rebuild.hasRange() || !spec.resyncs())) {
            fromTheTopic(spec);
        }
        Optional.ofNullable(rebuild.column()).ifPresent(column -> range(spec, column));
    }

    private Optional<Instant> timeOf(String field, @Nullable String text) {
        try {
            return Optional.ofNullable(text).map(given -> RebuildSpec.timeOf(given, ZoneOffset.UTC));
        } catch (DateTimeException e) {
            problems.add(REBUILD + "." + field, "is not a time that exists; write one such as 2026-01-05T10:00:00Z");
            return Optional.empty();
        }
    }

    private void fromTheTopic(PipelineSpec spec) {
        String run = REBUILD + ".run";
        if (spec.sink().kafka() != null || spec.sink().type() == SinkSpec.Type.CONSOLE) {
            problems.add(
                    run,
                    "cannot replace the rows of a " + spec.sink().type().field()
                            + " sink, which cannot take any back; remove it, and raise checkpoint.epoch to send them again");
        } else if (spec.source().kafka() == null) {
            problems.add(
                    run,
                    "needs a Kafka source; remove it, and read the files into a new sink by raising checkpoint.epoch");
        } else if (spec.effectiveDelivery() != Delivery.EXACTLY_ONCE) {
            problems.add(
                    run,
                    "needs exactlyOnce delivery, to tell after a crash which rows the table shows; remove spec.delivery");
        }
        problems.addIf(
                spec.sink().shared(),
                run,
                "would remove the rows of the sink's other writers, as sink.shared is set; remove spec.rebuild");
    }

    private void range(PipelineSpec spec, String column) {
        String field = REBUILD + ".column";
        AggregateSpec aggregate = spec.aggregate();
        if (aggregate != null && aggregate.window().gap() != null) {
            problems.add(
                    field,
                    "cannot bound sessions, which may last for any time; remove it, with from and to, to rebuild the whole table");
        } else if (aggregate != null && !column.equalsIgnoreCase("window_start")) {
            problems.add(field, "must be window_start in an aggregate");
        } else if (!spec.sink().canBoundARange(column)) {
            problems.add(
                    field,
                    "must be one of sink.parquet.partitionBy, as Parquet replaces whole partitions; name one that is a date or a timestamp, or remove it, with from and to, to rebuild the whole table");
        }
    }

    private void signals(PipelineSpec spec) {
        DebeziumSpec debezium = spec.source().debeziumOptions();
        String field = DEBEZIUM + ".signalTopic";
        if (debezium.signalTopic() == null) {
            problems.addIf(
                    debezium.notificationTopic() != null,
                    DEBEZIUM + ".notificationTopic",
                    "only reports on the snapshots that Weir asks for; add signalTopic, or remove it");
            return;
        }
        KafkaSourceSpec kafka = spec.source().kafka();
        if (kafka == null || !spec.source().hasEnvelope() || !new TableSpecs(spec).mayUpsert()) {
            problems.add(
                    field,
                    "is for a mirror, with a Kafka source, envelope debezium and upsert mode; set those, or remove it");
        } else if (spec.routesRecords()
                || (!spec.hasManyTables() && kafka.allTopics().size() > 1)) {
            problems.add(field, "needs one topic for each table, as a snapshot shows only one source table; remove it");
        } else if (spec.effectiveDelivery() != Delivery.EXACTLY_ONCE
                || spec.sink().shared()) {
            problems.add(
                    field,
                    "removes the rows that the source lacks, which needs exactlyOnce delivery and a sink that is not shared; remove it");
        } else if (kafka.endAt() != null) {
            problems.add(
                    field,
                    "takes snapshots of the source as it is now, which lie after source.kafka.endAt; remove one of the two");
        } else if (debezium.controlTopics().anyMatch(kafka.allTopics()::contains)) {
            problems.add(
                    DEBEZIUM,
                    "names a topic that the pipeline reads; give the connector's own topics for signals and notifications");
        }
    }
}
