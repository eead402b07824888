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
        @Nullable BackupStatus backup) {
    public static final Progress UNKNOWN = new Progress(
            null, null, null, null, null, null, null, null, null, null, null, null, Diagnostics.NONE, null, null);

    public Progress {
        diagnostics = requireNonNullElse(diagnostics, Diagnostics.NONE);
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
        return new Progress(
                batchId,
                batchMillis,
                total,
                total != null && total == 0 ? total : null,
                null,
                watermark,
                stateRows,
                measured,
                offsetTotal,
                records,
                incidents,
                warnings,
                diagnostics,
                table,
                backup);
    }

    /** The progress that a driver reports when it exits. */
    public Progress withoutRate() {
        return new Progress(
                batchId,
                batchMillis,
                lag,
                lagSeconds,
                null,
                watermark,
                stateRows,
                offsets,
                offsetTotal,
                records,
                incidents,
                warnings,
                diagnostics,
                table,
                backup);
    }

    /** Keeps the partitions that are furthest behind, in their order. */
    public Progress withMaxPartitions(int partitions) {
        if (offsets == null || offsets.size() <= partitions) {
            return this;
        }
        return withDetails(
                offsets.stream()
                        .sorted(Comparator.comparingLong(each -> -requireNonNullElse(each.lag(), 0L)))
                        .limit(partitions)
                        .sorted(Comparator.comparing(PartitionOffset::topic)
                                .thenComparingInt(PartitionOffset::partition))
                        .toList(),
                incidents,
                warnings,
                diagnostics);
    }

    Progress withoutIncidents() {
        return withDetails(offsets, null, warnings, diagnostics);
    }

    Progress withoutWarnings() {
        return withDetails(offsets, incidents, null, diagnostics);
    }

    Progress withoutSchema() {
        return withDetails(
                offsets,
                incidents,
                warnings,
                new Diagnostics(
                        diagnostics.checks(),
                        diagnostics.undeclaredFields(),
                        diagnostics.deadLetterSample(),
                        diagnostics.redriveDone(),
                        null,
                        diagnostics.deadLetters()));
    }

    Progress withoutDiagnostics() {
        return withDetails(offsets, incidents, warnings, Diagnostics.NONE);
    }

    private Progress withDetails(
            @Nullable List<PartitionOffset> partitions,
            @Nullable List<Incident> keptIncidents,
            @Nullable List<Warning> keptWarnings,
            Diagnostics keptFindings) {
        return new Progress(
                batchId,
                batchMillis,
                lag,
                lagSeconds,
                recordsPerSecond,
                watermark,
                stateRows,
                partitions,
                offsetTotal,
                records,
                keptIncidents,
                keptWarnings,
                keptFindings,
                table,
                backup);
    }
}
