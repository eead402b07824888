package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline's position, lag and counts. An unknown value is null.
 *
 * @param offsetTotal the sum of the offsets of all partitions, including those that {@code offsets} leaves out
 */
public record Progress(
        @Nullable Long batchId,
        @Nullable Long batchMillis,
        @Nullable Long lag,
        @Nullable Long lagSeconds,
        @Nullable Long recordsPerSecond,
        @Nullable Instant watermark,
        @Nullable Long stateRows,
        @Nullable List<PartitionOffset> offsets,
        @Nullable Long offsetTotal,
        @Nullable Ledger records,
        @Nullable List<Incident> incidents,
        @Nullable List<Warning> warnings,
        @JsonUnwrapped Diagnostics diagnostics,
        @Nullable TableStatus table,
        @Nullable BackupStatus backup,
        @JsonUnwrapped Tables ofTables) {
    public static final Progress UNKNOWN = new Progress(
            null,
            null,
            null,
            null,
            null,
            null,
            null,
            null,
            null,
            null,
            null,
            null,
            Diagnostics.NONE,
            null,
            null,
            Tables.NONE);

    public Progress {
        diagnostics = requireNonNullElse(diagnostics, Diagnostics.NONE);
        ofTables = requireNonNullElse(ofTables, Tables.NONE);
    }

    /** The committed position and totals without the lag and the rate, which go stale when nothing polls the broker. */
    public Progress committedOnly() {
        return withLag(null, each -> null);
    }

    /** Computes the lag from the broker's end offsets, by topic and partition, while no driver reports it. */
    public Progress withEndOffsets(Map<String, Map<Integer, Long>> ends) {
        long end = ends.values().stream()
                .flatMap(topic -> topic.values().stream())
                .mapToLong(Long::longValue)
                .sum();
        // End offsets below the position belong to a topic that was created again. Only a driver can compute its lag.
        return offsetTotal == null || end < offsetTotal
                ? this
                : withLag(
                        end - offsetTotal,
                        each -> ends.getOrDefault(each.topic(), Map.of()).get(each.partition()));
    }

    private Progress withLag(@Nullable Long total, Function<PartitionOffset, @Nullable Long> ends) {
        List<PartitionOffset> measured = offsets == null
                ? null
                : offsets.stream()
                        .map(each ->
                                PartitionOffset.of(each.topic(), each.partition(), each.offset(), ends.apply(each)))
                        .toList();
        return withMeasurements(
                total, total != null && total == 0 ? total : null, null, measured, ofTables.withTotalLag(total));
    }

    /** The progress that a driver reports when it exits. */
    public Progress withoutRate() {
        return withMeasurements(lag, lagSeconds, null, offsets, ofTables);
    }

    /** Keeps the partitions that are furthest behind, in their order. */
    public Progress withMaxPartitions(int partitions) {
        if (offsets == null || offsets.size() <= partitions) {
            return this;
        }
        List<PartitionOffset> furthestBehind = offsets.stream()
                .sorted(Comparator.comparingLong(each -> -requireNonNullElse(each.lag(), 0L)))
                .limit(partitions)
                .sorted(Comparator.comparing(PartitionOffset::topic).thenComparingInt(PartitionOffset::partition))
                .toList();
        return withMeasurements(lag, lagSeconds, recordsPerSecond, furthestBehind, ofTables);
    }

    /** Keeps the most urgent tables. */
    public Progress withMaxTables(int count) {
        return withTables(ofTables.first(count));
    }

    public Progress withTables(Tables listed) {
        return withMeasurements(lag, lagSeconds, recordsPerSecond, offsets, listed);
    }

    private Progress withMeasurements(
            @Nullable Long total,
            @Nullable Long seconds,
            @Nullable Long rate,
            @Nullable List<PartitionOffset> partitions,
            Tables listed) {
        return new Progress(
                batchId,
                batchMillis,
                total,
                seconds,
                rate,
                watermark,
                stateRows,
                partitions,
                offsetTotal,
                records,
                incidents,
                warnings,
                diagnostics,
                table,
                backup,
                listed);
    }
}
