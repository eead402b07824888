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

/** What one Event says. */
record Notice(String reason, boolean warns, String message) {
    static Notice of(Situation situation) {
        return new Notice(situation.reason().word(), !situation.reason().isNormalEvent(), situation.message());
    }

    /** What a pipeline that goes on has come to report: incidents, warnings, and records that gave no row. */
    static List<Notice> between(Progress before, Progress after) {
        Map<String, Notice> news = new LinkedHashMap<>();
        List<Incident> known = requireNonNullElse(before.incidents(), List.of());

        requireNonNullElse(after.incidents(), List.<Incident>of()).stream()
                .filter(incident -> !known.contains(incident))
                .forEach(incident -> add(news, incident.kind().word(), incident.message()));
        Set<String> warned = requireNonNullElse(before.warnings(), List.<Warning>of()).stream()
                .map(Warning::reason)
                .collect(Collectors.toSet());
        requireNonNullElse(after.warnings(), List.<Warning>of()).stream()
                .filter(warning -> !warned.contains(warning.reason()))
                .forEach(warning -> add(news, warning.reason(), warning.message()));

        Ledger earlier = requireNonNullElse(before.records(), Ledger.EMPTY);
        Ledger now = requireNonNullElse(after.records(), Ledger.EMPTY);
        String sample = after.findings().deadLetterSample();
        for (Count count : Count.values()) {
            long total = count.in.applyAsLong(now);
            if (digitsOf(total) > digitsOf(count.in.applyAsLong(earlier))) {
                add(
                        news,
                        count.reason,
                        total + " " + count.words + " so far in this epoch."
                                + (sample == null || !count.sampled ? "" : " A recent dead letter: " + sample));
            }
        }
        return List.copyOf(news.values());
    }

    private static void add(Map<String, Notice> news, String reason, String message) {
        news.putIfAbsent(reason, new Notice(reason, true, message));
    }

    /** An Event at the first of a kind, at the tenth, the hundredth and so on tells of a flood without being one. */
    private static int digitsOf(long count) {
        return count == 0 ? 0 : Long.toString(count).length();
    }

    @SuppressWarnings("ImmutableEnumChecker") // The functions are accessors.
    private enum Count {
        REJECTED(Warning.RECORDS_REJECTED, Ledger::rejected, true, "records were rejected"),
        REFUSED(Warning.ROWS_REFUSED, Ledger::refused, true, "rows were refused by the sink"),
        FAILED(Warning.EXPRESSION_FAILED, Ledger::failed, true, "records or windows failed in an expression"),
        SKIPPED("RecordsSkipped", Ledger::skipped, false, "offsets were passed over"),
        LATE("RecordsLate", ledger -> ledger.late() + ledger.partlyLate(), false, "records came behind the watermark"),
        PARTIAL(
                "PartialWindows",
                Ledger::partialWindows,
                false,
                "rows of windows that began before the epoch were kept as dead letters");

        private final String reason;
        private final ToLongFunction<Ledger> in;
        private final boolean sampled;
        private final String words;

        Count(String reason, ToLongFunction<Ledger> in, boolean sampled, String words) {
            this.reason = reason;
            this.in = in;
            this.sampled = sampled;
            this.words = words;
        }
    }
}
