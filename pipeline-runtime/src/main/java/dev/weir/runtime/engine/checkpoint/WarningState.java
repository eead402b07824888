package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Warning;
import dev.weir.runtime.output.table.OutOfDate;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The state behind the status's warnings. Each commit stores it, so that a restart does not hide a warning.
 *
 * @param rejected the records that were rejected since the last good one
 * @param refused the rows that the sink has refused since the last that it took
 * @param noted the warnings of the sink and the query, each with the time at which it last arose
 */
public record WarningState(Streak rejected, Streak refused, List<Raised> noted, OutOfDate outOfDate) {
    public static final WarningState NONE = new WarningState(Streak.NONE, Streak.NONE, List.of(), OutOfDate.NONE);

    private static final Duration SHOWN_FOR = Duration.ofDays(1);
    private static final int MAX_RAISED = 8;

    /** A streak of this length causes a warning. It is the default of {@code deadLetter.stallAfter}. */
    private static final int LONG_STREAK = 20;

    public WarningState {
        outOfDate = requireNonNullElse(outOfDate, OutOfDate.NONE);
    }

    /** Consecutive bad records or rows, with the cause of one of them. */
    public record Streak(long length, String sample) {
        static final Streak NONE = new Streak(0, "");

        private String example(String opening) {
            return sample.isEmpty() ? "" : opening + sample;
        }

        /** Extends the streak by a batch's trailing bad records. A good record in the batch starts the count again. */
        public Streak plusBatch(boolean anyGood, long trailingBad, @Nullable String newSample) {
            long total = (anyGood ? 0 : length) + trailingBad;
            return total == 0 ? NONE : new Streak(total, Sensitive.hidden(requireNonNullElse(newSample, sample)));
        }
    }

    public record Raised(Warning warning, Instant at) {}

    public WarningState plusBatch(
            Streak nowRejected, Streak nowRefused, OutOfDate nowOutOfDate, List<Warning> warnings, Instant now) {
        Stream<Raised> earlier =
                current(now).filter(old -> warnings.stream().noneMatch(next -> replaces(next, old.warning())));
        return new WarningState(
                nowRejected,
                nowRefused,
                Stream.concat(warnings.stream().map(warning -> new Raised(warning, now)), earlier)
                        .limit(MAX_RAISED)
                        .toList(),
                nowOutOfDate);
    }

    WarningState withoutTexts() {
        return new WarningState(
                new Streak(rejected.length(), ""), new Streak(refused.length(), ""), List.of(), outOfDate);
    }

    public List<Warning> warnings(Instant now) {
        List<Warning> warnings = new ArrayList<>();
        outOfDate.warning().ifPresent(warnings::add);
        if (rejected.length() >= LONG_STREAK) {
            warnings.add(new Warning(
                    Warning.RECORDS_REJECTED,
                    "The last " + rejected.length()
                            + " records were all rejected, and are dead letters. Check the producer and spec.source."
                            + rejected.example(" One was ")));
        }
        if (refused.length() >= LONG_STREAK) {
            warnings.add(new Warning(
                    Warning.ROWS_REFUSED,
                    "The sink has refused all of the last " + refused.length()
                            + " rows, which are dead letters. Check the sink and spec.transform."
                            + refused.example(" One reason: ")));
        }
        current(now).map(Raised::warning).forEach(warnings::add);
        return warnings;
    }

    /** A warning replaces an equal one. For some reasons only the latest cause is shown, so it replaces any of the same reason. */
    private static boolean replaces(Warning next, Warning old) {
        return next.equals(old)
                || (next.reason().equals(old.reason())
                        && Set.of(Warning.VALUES_DEGRADED, Warning.EXPRESSION_FAILED, Warning.ROWS_OUT_OF_DATE)
                                .contains(next.reason()));
    }

    private Stream<Raised> current(Instant now) {
        return noted.stream().filter(each -> each.at().plus(SHOWN_FOR).isAfter(now));
    }
}
