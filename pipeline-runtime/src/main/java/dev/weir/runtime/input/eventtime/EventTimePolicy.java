package dev.weir.runtime.input.eventtime;

import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.WatermarkSpec;
import dev.weir.runtime.common.time.Micros;
import java.io.Serializable;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Applies the spec's watermark and windows, for admission and for the planner. Times are in microseconds.
 *
 * @param keepsOnlyKeys whether the state holds only dedupe keys. A record that is known to be the first of its key then needs no state.
 */
public record EventTimePolicy(
        Mode mode, WatermarkSpec spec, @Nullable Windows windows, boolean keepsOnlyKeys, boolean runsOnce)
        implements Serializable {
    private static final int MAX_WINDOWS_LISTED = 10;

    public static Optional<EventTimePolicy> of(PipelineSpec pipeline) {
        Windows windows = pipeline.aggregate() == null
                ? null
                : Windows.of(pipeline.aggregate().window(), pipeline.zone());
        return Optional.ofNullable(pipeline.watermark())
                .map(spec -> new EventTimePolicy(
                        pipeline.mode(),
                        spec,
                        windows,
                        windows == null
                                && pipeline.dedupe() != null
                                && pipeline.dedupe().version() == null,
                        pipeline.trigger().once()));
    }

    /** Whether state that the record needs may be gone. A record with one window still open is not late. */
    public boolean isLate(long time, long watermark) {
        // Behind the watermark, a record may belong to a session that has been written.
        if (windows != null) {
            return windows instanceof Windows.Sessions ? time < watermark : windows.lastEnd(time) <= watermark;
        }
        return mode == Mode.DEDUPE && spec.onLate() != WatermarkSpec.OnLate.PASS && time < watermark;
    }

    /** Describes the closed windows of a record that still has an open one. Null if none has closed. */
    public @Nullable String missedWindows(long time, long watermark) {
        List<Windows.Span> closed = windows == null || time >= watermark ? List.of() : windows.closed(time, watermark);
        if (closed.isEmpty()) {
            return null;
        }
        return closed.size() <= MAX_WINDOWS_LISTED
                ? closed.stream().map(EventTimePolicy::describe).collect(joining(", "))
                : "the " + closed.size() + " from " + describe(closed.get(0)) + " through "
                        + describe(closed.get(closed.size() - 1));
    }

    private static String describe(Windows.Span window) {
        return Micros.toInstant(window.start()) + " to " + Micros.toInstant(window.end());
    }

    /** The watermark at which a record's key expires. It is always ahead of the current one, so Spark never drops the record. */
    public long expiry(long time, long watermark) {
        long until = Math.max(time + Micros.of(spec.delay()), watermark) + Micros.PER_MILLI;
        return windows == null ? until : Math.max(until, windows.lastEnd(time));
    }

    /** Whether a batch with no input would emit or forget anything, given the watermark that the last one ran with. */
    public boolean needsFlush(Instant applied, Instant current) {
        return windows == null
                ? mode == Mode.DEDUPE && current.isAfter(applied)
                : windows.closeBetween(Micros.of(applied), Micros.of(current));
    }

    /**
     * When an idle source's open windows are closed, if ever. If a record had a future event time, the timeout starts
     * at that time.
     */
    public Optional<Instant> idleDeadline(EventClock clock) {
        Instant arrived = clock.lastRecordAt();
        return spec.idleTimeout() == null || arrived == null
                ? Optional.empty()
                : Optional.of(clock.furthest()
                        .filter(time -> !runsOnce && time.isAfter(arrived))
                        .orElse(arrived)
                        .plus(spec.idleTimeout()));
    }

    /** The watermark that closes every open window, and goes no further. */
    public Instant watermarkClosingAllWindows(EventClock clock) {
        Windows open = windows;
        return open == null
                ? clock.watermark()
                : clock.furthest()
                        .map(newest -> Micros.toInstant(open.lastEnd(Micros.of(newest)) + Micros.PER_MILLI - 1))
                        .map(end -> clock.withWatermark(end).watermark())
                        .orElse(clock.watermark());
    }
}
