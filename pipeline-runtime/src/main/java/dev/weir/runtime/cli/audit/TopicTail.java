package dev.weir.runtime.cli.audit;

import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.change.Events;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;

/** Reads the end of a topic of change events, to learn their source table and how far Debezium has got. */
record TopicTail(PipelineComponents components) {

    private static final Duration PAUSE = Duration.ofMillis(500);

    /** A connector that sends nothing for so long has nothing to send, or has stopped. */
    private static final Duration QUIET = Duration.ofSeconds(10);

    private static final Duration TIMEOUT = Duration.ofMinutes(10);

    /** The schema and the name of the source table. */
    List<String> table(String topic) throws IOException {
        Events.Origin origin = new Events(components.format()).originOf(components.source(), topic);
        return List.of(origin.schema(), origin.table());
    }

    /** Waits until the topic has the changes that were committed up to that time, and returns its ends. */
    Offsets awaitChangesUpTo(Instant time) throws IOException {
        Instant deadline = Instant.now().plus(TIMEOUT);
        Instant grew = Instant.now();
        Offsets ends = Offsets.NONE;
        boolean reached = false;
        // The loop pauses once more at its end, because other partitions' changes may arrive a moment later.
        while (!new StopSignal().await(PAUSE) && !reached && Instant.now().isBefore(grew.plus(QUIET))) {
            if (Instant.now().isAfter(deadline)) {
                throw new InvalidInputException(
                        "Debezium is more than " + TIMEOUT.toMinutes()
                                + " minutes behind the database, so the audit cannot tell which rows have moved on. Audit again once it has caught up.");
            }
            AvailableOffsets available = components.source().availableOffsets();
            if (!available.ends().equals(ends)) {
                ends = available.ends();
                grew = Instant.now();
                reached = components.spec().source().hasEnvelope()
                        ? new Events(components.format())
                                .lastSources(components.source(), available).stream()
                                        .anyMatch(source -> source.path("ts_ms").asLong() > time.toEpochMilli())
                        : components.source().since(time.plus(QUIET), available).distanceTo(ends) > 0;
            }
        }
        return components.source().availableOffsets().ends();
    }

    /** The changes from the snapshot's position up to {@code until}, as rows that have the key columns. */
    Dataset<Row> changes(Snapshot snapshot, Offsets until) {
        SparkSession spark = components.spark();
        Offsets from = snapshot.last()
                .position()
                .orElse(components.source().availableOffsets().earliest());
        Route route = snapshot.route();
        JavaRDD<InternalRow> records = route.reread(
                components.source().slices(from, until),
                snapshot.fingerprint(),
                snapshot.last(),
                TaskResults.register(spark));
        return new ExpectedRows(
                        snapshot,
                        Datasets.of(spark, records, route.query().layout().schema()))
                .rows();
    }
}
