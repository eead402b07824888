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
 * The figures of a pipeline. One that is not known is null.
 *
 * @param offsetTotal the sum of the position over all partitions, also those that {@code offsets} leaves out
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
        @JsonUnwrapped Findings findings,
        @Nullable TableStatus table,
        @Nullable BackupStatus backup) {
    public static final Progress UNKNOWN = new Progress(
            null, null, null, null, null, null, null, null, null, null, null, null, Findings.NONE, null, null);

    public Progress {
        findings = requireNonNullElse(findings, Findings.NONE);
    }

    /** What stays true when nobody watches the broker any more: the position and the totals. */
    public Progress committedOnly() {
        return measured(null, each -> null);
    }

    /** A position with no driver, against the broker's ends by topic and partition. */
    public Progress against(Map<String, Map<Integer, Long>> ends) {
        long end = ends.values().stream()
                .flatMap(topic -> topic.values().stream())
                .mapToLong(Long::longValue)
                .sum();
        // Ends before the position are those of another topic by the same name, whose lag only a driver can tell.
        return offsetTotal == null || end < offsetTotal
                ? this
                : measured(
                        end - offsetTotal,
                        each -> ends.getOrDefault(each.topic(), Map.of()).get(each.partition()));
    }

    private Progress measured(@Nullable Long total, Function<PartitionOffset, @Nullable Long> ends) {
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
                findings,
                table,
                backup);
    }

    /** The figures as a driver leaves them when it exits. */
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
                findings,
                table,
                backup);
    }

    /** Keeps the partitions that are furthest behind, in their order. */
    public Progress withAtMost(int partitions) {
        if (offsets == null || offsets.size() <= partitions) {
            return this;
        }
        return listing(
                offsets.stream()
                        .sorted(Comparator.comparingLong(each -> -requireNonNullElse(each.lag(), 0L)))
                        .limit(partitions)
                        .sorted(Comparator.comparing(PartitionOffset::topic)
                                .thenComparingInt(PartitionOffset::partition))
                        .toList(),
                incidents,
                warnings,
                findings);
    }

    Progress withoutIncidents() {
        return listing(offsets, null, warnings, findings);
    }

    Progress withoutWarnings() {
        return listing(offsets, incidents, null, findings);
    }

    Progress withoutSchema() {
        return listing(
                offsets,
                incidents,
                warnings,
                new Findings(
                        findings.checks(),
                        findings.undeclaredFields(),
                        findings.deadLetterSample(),
                        findings.redriveDone(),
                        null,
                        findings.deadLetters()));
    }

    Progress withoutFindings() {
        return listing(offsets, incidents, warnings, Findings.NONE);
    }

    private Progress listing(
            @Nullable List<PartitionOffset> partitions,
            @Nullable List<Incident> keptIncidents,
            @Nullable List<Warning> keptWarnings,
            Findings keptFindings) {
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
