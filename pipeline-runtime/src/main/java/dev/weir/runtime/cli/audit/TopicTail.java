package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;

/** Reads the end of a topic of change events, to learn their source table and how far Debezium has got. */
record TopicTail(PipelineComponents components) {
    /** So many offsets are read, because the last few may hold only a tombstone and transaction markers. */
    private static final int LAST_OFFSETS = 5;

    private static final Duration PAUSE = Duration.ofMillis(500);

    /** A connector that sends nothing for so long has nothing to send, or has stopped. */
    private static final Duration QUIET = Duration.ofSeconds(10);

    private static final Duration TIMEOUT = Duration.ofMinutes(10);

    /** The schema and the name of the source table. If no change event has them, they are taken from the topic's name. */
    List<String> table(String topic) throws IOException {
        List<String> parts = List.of(topic.split("\\."));
        return lastSources(components.source().availableOffsets()).stream()
                .filter(source -> source.hasNonNull("schema") && source.hasNonNull("table"))
                .map(source -> List.of(
                        source.get("schema").asText(), source.get("table").asText()))
                .findFirst()
                .orElse(parts.subList(Math.max(0, parts.size() - 2), parts.size()));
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
                        ? lastSources(available).stream()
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
                components.source().slices(from, until), snapshot.fingerprint(), TaskResults.register(spark));
        return new ExpectedRows(
                        snapshot,
                        Datasets.of(spark, records, route.query().layout().schema()))
                .rows();
    }

    private List<JsonNode> lastSources(AvailableOffsets available) throws IOException {
        Map<Partition, Long> from = new HashMap<>();
        available
                .ends()
                .byPartition()
                .forEach((partition, end) ->
                        from.put(partition, Math.max(available.earliest().get(partition), end - LAST_OFFSETS)));
        List<JsonNode> sources = new ArrayList<>();
        MessageReader reader = components.format().messages().orElse(null);
        for (Slice slice :
                reader == null ? List.<Slice>of() : components.source().slices(new Offsets(from), available.ends())) {
            try (Slice.Cursor cursor = slice.open()) {
                for (Message message = cursor.next(); message != null; message = cursor.next()) {
                    sources.add(sourceOf(message, requireNonNull(reader)));
                }
            }
        }
        return sources;
    }

    private static JsonNode sourceOf(Message message, MessageReader reader) {
        try (JsonParser tokens = message.value() == null ? null : reader.tokensOf(message.payload())) {
            return tokens == null
                    ? MissingNode.getInstance()
                    : Json.MAPPER.<JsonNode>readTree(tokens).path("source");
        } catch (IOException e) {
            return MissingNode.getInstance();
        }
    }
}
