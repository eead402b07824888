package dev.weir.operator.act;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Situation;
import dev.weir.api.status.Warning;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/** The reason, type and message of one Kubernetes Event. */
record PipelineEvent(String reason, boolean isWarning, String message) {
    private static final List<Count> COUNTS = List.of(
            new Count(Warning.RECORDS_REJECTED, Ledger::rejected, true, "records were rejected"),
            new Count(Warning.ROWS_REFUSED, Ledger::refused, true, "rows were refused by the sink"),
            new Count(Warning.EXPRESSION_FAILED, Ledger::failed, true, "records or windows failed in an expression"),
            new Count("RecordsSkipped", Ledger::skipped, false, "offsets were passed over"),
            new Count("RecordsLate", all -> all.late() + all.partlyLate(), false, "records came behind the watermark"),
            new Count(
                    "PartialWindows",
                    Ledger::partialWindows,
                    false,
                    "rows of windows that began before the epoch were kept as dead letters"));

    private record Count(String reason, ToLongFunction<Ledger> counter, boolean sampled, String description) {}

    static PipelineEvent of(Situation situation) {
        return new PipelineEvent(
                situation.reason().publicName(), !situation.reason().isNormalEvent(), situation.message());
    }

    /** The Events for what is new in a running pipeline: incidents, warnings, and records that produced no row. */
    static List<PipelineEvent> between(Progress before, Progress after) {
        Map<String, PipelineEvent> events = new LinkedHashMap<>();
        List<Incident> known = requireNonNullElse(before.incidents(), List.of());

        requireNonNullElse(after.incidents(), List.<Incident>of()).stream()
                .filter(incident -> !known.contains(incident))
                .forEach(incident -> add(events, incident.kind().publicName(), incident.message()));
        Set<String> warned = requireNonNullElse(before.warnings(), List.<Warning>of()).stream()
                .map(Warning::reason)
                .collect(Collectors.toSet());
        requireNonNullElse(after.warnings(), List.<Warning>of()).stream()
                .filter(warning -> !warned.contains(warning.reason()))
                .forEach(warning -> add(events, warning.reason(), warning.message()));

        Ledger earlier = requireNonNullElse(before.records(), Ledger.EMPTY);
        Ledger now = requireNonNullElse(after.records(), Ledger.EMPTY);
        String sample = after.diagnostics().deadLetterSample();
        for (Count count : COUNTS) {
            long total = count.counter.applyAsLong(now);
            if (digitsOf(total) > digitsOf(count.counter.applyAsLong(earlier))) {
                add(
                        events,
                        count.reason,
                        total + " " + count.description + " so far in this epoch."
                                + (sample == null || !count.sampled ? "" : " A recent dead letter: " + sample));
            }
        }
        return List.copyOf(events.values());
    }

    private static void add(Map<String, PipelineEvent> events, String reason, String message) {
        events.putIfAbsent(reason, new PipelineEvent(reason, true, message));
    }

    /** A counter gets an Event when it gains a digit, at 1, 10, 100 and so on, so many bad records cause few Events. */
    private static int digitsOf(long count) {
        return count == 0 ? 0 : Long.toString(count).length();
    }
}
