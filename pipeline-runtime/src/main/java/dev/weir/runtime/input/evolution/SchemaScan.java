package dev.weir.runtime.input.evolution;

import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.format.decoder.LogPosition;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;

/**
 * The result of schema discovery, which reads messages only to find a schema that covers them all.
 *
 * @param anyValue whether any message was not a tombstone
 * @param end the offset of the first message in each partition that the schema does not cover, if there is any
 */
public record SchemaScan(SourceSchema schema, boolean anyValue, Offsets end) {
    public enum Scope {
        /** The messages are a sample with gaps, so no DDL can be inferred from them. Of a mirrored table only the first counts. */
        SAMPLE,
        ALL,

        /**
         * Stops before a type change. Earlier changes may replace the values that would not convert, so they must reach the table
         * first.
         */
        UNTIL_TYPE_CHANGE
    }

    /** The order in which the changelog merge interleaves partitions. */
    private static final Comparator<ChangePosition> MERGE_ORDER = Comparator.comparingLong(ChangePosition::micros)
            .thenComparingLong(position -> position.inSource().log());

    /** {@code order} is the latest position of its partition so far, so that sorting by it keeps the order of each partition. */
    private record Ordered(ObservedSchema observed, ChangePosition order) implements Serializable {}

    private record SliceSchemas(List<Ordered> observations, boolean anyValue) implements Serializable {}

    /** Throws a {@link Failure} if no single schema covers the messages. */
    public static SchemaScan of(SparkSession spark, List<Slice> slices, SchemaTracker.Factory trackers, Scope scope) {
        List<SliceSchemas> found = slices.isEmpty()
                ? List.of()
                : JavaSparkContext.fromSparkContext(spark.sparkContext())
                        .parallelize(slices, slices.size())
                        .map(slice -> read(slice, trackers.create()))
                        .collect();
        List<ObservedSchema> all = found.stream()
                .flatMap(each -> each.observations().stream())
                .sorted(Comparator.comparing(Ordered::order, MERGE_ORDER))
                .map(Ordered::observed)
                .toList();
        Set<String> truncated = all.stream()
                .map(ObservedSchema::change)
                .filter(Objects::nonNull)
                .flatMap(change -> change.truncatedDefaults().stream())
                .collect(toSet());
        SourceSchema schema = trackers.known();
        Map<String, List<?>> lastOfEachTopic = new HashMap<>();
        for (int index = 0; index < all.size(); index++) {
            ObservedSchema observed = all.get(index);
            ObservedSchema.TableChange change = observed.change();
            if (change == null) {
                schema = observed.addedTo(schema, trackers.rules(), truncated);
                continue;
            }
            List<?> shape = List.of(observed.shape(), schema.history().hasPassed(change.topic(), change.position()));
            if ((scope != Scope.SAMPLE || schema.ddl() == null || schema.keys().isEmpty())
                    && !shape.equals(lastOfEachTopic.put(change.topic(), shape))) {
                SourceSchema next = observed.addedTo(schema, trackers.rules(), truncated);
                if (scope == Scope.UNTIL_TYPE_CHANGE
                        && index > 0
                        && next.history().after(schema.history().lastNumber()).stream()
                                .anyMatch(each -> each.kind() == Alteration.Kind.CONVERT)) {
                    return new SchemaScan(schema, true, startOf(all.subList(index, all.size())));
                }
                schema = next;
            }
        }
        return new SchemaScan(schema, found.stream().anyMatch(SliceSchemas::anyValue), Offsets.NONE);
    }

    private static Offsets startOf(List<ObservedSchema> observations) {
        return new Offsets(observations.stream()
                .map(ObservedSchema::change)
                .filter(Objects::nonNull)
                .collect(toMap(
                        change ->
                                new Partition(change.topic(), change.position().partition()),
                        change -> change.position().offset(),
                        Math::min)));
    }

    private static SliceSchemas read(Slice slice, SchemaTracker tracker) throws IOException {
        List<Ordered> observations = new ArrayList<>();
        Set<List<?>> shapes = new HashSet<>();
        var order = new ChangePosition(LogPosition.UNKNOWN, Long.MIN_VALUE, 0, 0);
        boolean anyValue = false;
        try (Slice.Cursor cursor = slice.open()) {
            for (Message message = cursor.next(); message != null; message = cursor.next()) {
                anyValue |= message.value() != null;
                ObservedSchema observed = tracker.observe(message);
                ObservedSchema.TableChange change = observed == null ? null : observed.change();
                order = change != null && MERGE_ORDER.compare(change.position(), order) > 0 ? change.position() : order;
                if (observed != null && (change != null || shapes.add(observed.shape()))) {
                    observations.add(new Ordered(observed, order));
                }
            }
        }
        return new SliceSchemas(observations, anyValue);
    }
}
