package dev.weir.runtime.input.admission;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Durations;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.eventtime.EventTimePolicy;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.time.Instant;
import java.util.BitSet;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** Completes a decoded row, and decides whether it may enter the query. Lateness is decided here and nowhere else. */
final class RecordChecks {
    private static final long MAX_RECORDS_PER_PART = (1L << RowLayout.PARTITION_SHIFT) / Slice.MAX_PARTS;

    private final RowLayout layout;
    private final MetadataColumn[] metadata;
    private final int firstMetadata;
    private final FieldPath[] required;
    private final @Nullable EventTimePolicy policy;
    private final long watermark;
    private final long latestAllowed;
    private final long clock;
    private final CheckRunner checks;
    private final int holdsKeyColumn;
    private final int expiryColumn;
    private long arrival;
    private long newest;
    private long ahead;
    private long partlyLate;
    private @Nullable String missedWindows;

    RecordChecks(Admission admission, Admission.Bounds bounds, int slice, int part) {
        layout = admission.layout();
        metadata = layout.metadata().toArray(MetadataColumn[]::new);
        firstMetadata = layout.declared().size();
        holdsKeyColumn = layout.indexOf(RowLayout.HOLDS_KEY);
        expiryColumn = layout.indexOf(RowLayout.EXPIRY);
        required = Stream.concat(layout.keys().stream(), Stream.of(layout.version(), layout.eventTime()))
                .filter(Objects::nonNull)
                .toArray(FieldPath[]::new);
        checks = new CheckRunner(admission.rules().checks(), bounds.plannedAt());
        policy = admission.policy();
        watermark = Micros.of(bounds.watermark());
        clock = Micros.of(bounds.plannedAt());
        latestAllowed = policy == null
                ? Long.MAX_VALUE
                : Micros.of(bounds.plannedAt().plus(policy.spec().maxFutureSkew()));
        arrival = ((long) slice << RowLayout.PARTITION_SHIFT) + part * MAX_RECORDS_PER_PART;
    }

    /** Fills the columns that follow the declared fields. */
    void complete(Decoded.Fields record, Message message, boolean holdsKey) {
        @Nullable Object[] row = record.values();
        for (int index = 0; index < metadata.length; index++) {
            row[firstMetadata + index] = MetadataValues.of(metadata[index], message, record);
        }
        if (layout.ordered()) {
            row[firstMetadata + metadata.length] = message.timestampMicros();
        }
        if (layout.hasArrival()) {
            row[row.length - 1] = arrival++;
        }
        if (holdsKey) {
            row[holdsKeyColumn] = true;
        }
    }

    /** Null if the completed row, with the structs of its lookups, may enter. */
    @Nullable
    Rejection admit(GenericInternalRow asRow, BitSet unavailable, Message message, boolean holdsKey) {
        @Nullable Object[] row = asRow.values();
        Rejection failed = checks.run(asRow, unavailable, message);
        if (failed != null) {
            return failed;
        }
        for (FieldPath field : required) {
            if (field.in(row) == null) {
                return Rejection.Cause.NULL_FIELD.because(
                        "field " + field + " is null or missing, but is " + role(field));
            }
        }
        FieldPath column = layout.eventTime();
        return policy == null || column == null ? null : admitTime(row, column, policy, holdsKey);
    }

    private @Nullable Rejection admitTime(
            @Nullable Object[] row, FieldPath column, EventTimePolicy rules, boolean holdsKey) {
        long time = (Long) requireNonNull(column.in(row));
        if (time <= 0 || time > latestAllowed) {
            String why = time <= 0
                    ? "is not after the start of 1970"
                    : "is further ahead of the clock than maxFutureSkew, "
                            + Durations.format(rules.spec().maxFutureSkew());
            return Rejection.Cause.INVALID_EVENT_TIME.because(
                    "field " + column + " holds " + quoted(time) + ", which " + why);
        }
        if (time <= clock) {
            newest = Math.max(newest, time);
        } else {
            ahead = Math.max(ahead, time);
        }
        if (rules.isLate(time, watermark) && !(holdsKey && rules.keepsOnlyKeys())) {
            return Rejection.Cause.LATE.because("field " + column + " holds " + quoted(time)
                    + ", which is behind the watermark " + Micros.toInstant(watermark));
        }
        missedWindows = rules.missedWindows(time, watermark);
        partlyLate += missedWindows == null ? 0 : 1;
        if (!layout.keys().isEmpty()) {
            row[expiryColumn] = rules.expiry(time, watermark);
        }
        return null;
    }

    private static String quoted(long time) {
        return Sensitive.of(Micros.toInstant(time).toString(), "a time");
    }

    /** Describes the closed windows of the record that was admitted last. Null if it missed none. */
    @Nullable
    String missedWindows() {
        return missedWindows;
    }

    private String role(FieldPath field) {
        if (layout.keys().contains(field)) {
            return "a dedupe key";
        }
        return field.equals(layout.eventTime()) ? "the event time" : "the dedupe version";
    }

    /**
     * The newest event time that is not in the future. A future time says nothing about other records, so it counts as
     * the present, and only if there is no other.
     */
    @Nullable
    Instant newest() {
        return newest + ahead == 0 ? null : Micros.toInstant(newest > 0 ? newest : clock);
    }

    @Nullable
    Instant ahead() {
        return ahead == 0 ? null : Micros.toInstant(ahead);
    }

    Map<String, Long> checkFailures() {
        return checks.failures();
    }

    long partlyLate() {
        return partlyLate;
    }
}
