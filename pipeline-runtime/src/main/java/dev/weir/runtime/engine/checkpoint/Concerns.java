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
 * What the status warns of. It is kept with each commit, so that a restart does not hide it.
 *
 * @param rejected the records that were rejected since the last good one
 * @param refused the rows that the sink has refused since the last that it took
 * @param noted what the sink or the query has warned of, each with the last time that it did
 */
public record Concerns(Run rejected, Run refused, List<Noted> noted, OutOfDate outOfDate) {
    public static final Concerns NONE = new Concerns(Run.NONE, Run.NONE, List.of(), OutOfDate.NONE);

    private static final Duration SHOWN_FOR = Duration.ofDays(1);
    private static final int MAX_NOTED = 8;

    /** As many as stall a new pipeline by default. */
    private static final int LONG_RUN = 20;

    public Concerns {
        outOfDate = requireNonNullElse(outOfDate, OutOfDate.NONE);
    }

    /** Bad records or rows that came one after another, and why one of them was bad. */
    public record Run(long length, String sample) {
        static final Run NONE = new Run(0, "");

        private String example(String opening) {
            return sample.isEmpty() ? "" : opening + sample;
        }

        /** The run after a batch that ended with so many bad ones. */
        public Run after(boolean anyGood, long badAtTheEnd, @Nullable String newSample) {
            long total = (anyGood ? 0 : length) + badAtTheEnd;
            return total == 0 ? NONE : new Run(total, Sensitive.hidden(requireNonNullElse(newSample, sample)));
        }
    }

    public record Noted(Warning warning, Instant at) {}

    public Concerns after(
            Run nowRejected, Run nowRefused, OutOfDate nowOutOfDate, List<Warning> warnings, Instant now) {
        Stream<Noted> earlier =
                current(now).filter(old -> warnings.stream().noneMatch(next -> replaces(next, old.warning())));
        return new Concerns(
                nowRejected,
                nowRefused,
                Stream.concat(warnings.stream().map(warning -> new Noted(warning, now)), earlier)
                        .limit(MAX_NOTED)
                        .toList(),
                nowOutOfDate);
    }

    Concerns withoutTexts() {
        return new Concerns(new Run(rejected.length(), ""), new Run(refused.length(), ""), List.of(), outOfDate);
    }

    public List<Warning> warnings(Instant now) {
        List<Warning> warnings = new ArrayList<>();
        outOfDate.warning().ifPresent(warnings::add);
        if (rejected.length() >= LONG_RUN) {
            warnings.add(new Warning(
                    Warning.RECORDS_REJECTED,
                    "The last " + rejected.length()
                            + " records were all rejected, and are dead letters. Check the producer and spec.source."
                            + rejected.example(" One was ")));
        }
        if (refused.length() >= LONG_RUN) {
            warnings.add(new Warning(
                    Warning.ROWS_REFUSED,
                    "The sink has refused all of the last " + refused.length()
                            + " rows, which are dead letters. Check the sink and spec.transform."
                            + refused.example(" One reason: ")));
        }
        current(now).map(Noted::warning).forEach(warnings::add);
        return warnings;
    }

    /** Of some kinds only the last cause is shown. */
    private static boolean replaces(Warning next, Warning old) {
        return next.equals(old)
                || (next.reason().equals(old.reason())
                        && Set.of(Warning.VALUES_DEGRADED, Warning.EXPRESSION_FAILED, Warning.ROWS_OUT_OF_DATE)
                                .contains(next.reason()));
    }

    private Stream<Noted> current(Instant now) {
        return noted.stream().filter(each -> each.at().plus(SHOWN_FOR).isAfter(now));
    }
}
