package dev.weir.runtime.input.admission;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.expression.RowTest;
import java.time.Instant;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Runs the spec's checks on the records of one slice, and counts the failures of each check. */
final class CheckRunner {
    private static final int MAX_QUOTE_LENGTH = 100;

    private final List<Rules.Check> checks;

    private final Map<String, Long> failures = new HashMap<>();

    CheckRunner(List<Rules.Check> checks, Instant now) {
        this.checks = checks;
        checks.forEach(check -> check.test().prepare(now));
    }

    /**
     * Returns null if the record may go on, and throws a {@link Failure} if a failed check is to stop the pipeline. A
     * check is skipped if it reads a value that the change left out, because it ran when that value arrived.
     */
    @Nullable
    Rejection run(InternalRow record, BitSet unavailable, Message message) {
        String rejected = null;
        for (int index = 0; index < checks.size(); index++) {
            CheckSpec check = checks.get(index).spec();
            RowTest test = checks.get(index).test();
            String problem =
                    !unavailable.isEmpty() && test.columns().intersects(unavailable) ? null : problem(test, record);
            if (problem == null) {
                continue;
            }
            failures.merge(check.name(), 1L, Long::sum);
            String reason = "the check " + check.name() + " fails: "
                    + Situation.shorten(check.require(), MAX_QUOTE_LENGTH) + problem;
            if (check.onFail() == CheckSpec.OnFail.STOP) {
                throw new Failure(
                        Reason.CHECK_FAILED,
                        "At " + message.place() + " " + reason
                                + ". Correct spec.checks, or set its onFail to reject or count, and this batch is read again."
                                + message.excerpt());
            }
            if (check.onFail() == CheckSpec.OnFail.REJECT) {
                rejected = rejected == null ? reason : rejected + "; " + reason;
            }
        }
        return rejected == null ? null : Rejection.Cause.CHECK_FAILED.because(rejected);
    }

    private @Nullable String problem(RowTest test, InternalRow record) {
        try {
            return test.holds(record) ? null : " is not true";
        } catch (Exception | StackOverflowError e) {
            return " raises an error (" + RowTest.cause(e) + ")";
        }
    }

    Map<String, Long> failures() {
        return failures;
    }
}
