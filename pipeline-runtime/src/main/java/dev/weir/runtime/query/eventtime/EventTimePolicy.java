package dev.weir.runtime.query.eventtime;

import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.WatermarkSpec;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.admission.LatenessRules;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What the spec says about event time, as answers to the questions that the source and the planner ask. */
public record EventTimePolicy(
        Mode mode, WatermarkSpec spec, @Nullable Windows windows, boolean keepsOnlyKeys) implements LatenessRules {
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
                                && pipeline.dedupe().version() == null));
    }

    @Override
    public boolean isLate(long time, long watermark) {
        if (windows != null) {
            return windows.lastEnd(time) <= watermark;
        }
        return mode == Mode.DEDUPE && spec.onLate() != WatermarkSpec.OnLate.PASS && time < watermark;
    }

    @Override
    public boolean mayMissAWindow(long time, long watermark) {
        return windows != null && windows.mostOfOneRecord() > 1 && time <= watermark;
    }

    @Override
    public long expiry(long time, long watermark) {
        long until = Math.max(time + Micros.of(spec.delay()), watermark) + Micros.PER_MILLI;
        return windows == null ? until : Math.max(until, windows.lastEnd(time));
    }

    /** Whether a batch with no input would emit or forget anything, given the watermark that the last one ran with. */
    public boolean worthFlushing(Instant applied, Instant current) {
        return windows == null
                ? mode == Mode.DEDUPE && current.isAfter(applied)
                : windows.closeBetween(Micros.of(applied), Micros.of(current));
    }

    /** When a quiet source's open windows are closed, if ever. */
    public Optional<Instant> idleDeadline(EventClock clock) {
        return spec.idleTimeout() == null || clock.lastRecordAt() == null
                ? Optional.empty()
                : Optional.of(clock.lastRecordAt().plus(spec.idleTimeout()));
    }

    /** The watermark that closes every open window, and goes no further. */
    public Instant closingAll(EventClock clock) {
        Windows open = windows;
        return open == null
                ? clock.watermark()
                : clock.newestOfAll()
                        .map(newest -> Micros.toInstant(open.lastEnd(Micros.of(newest)) + Micros.PER_MILLI - 1))
                        .map(end -> clock.withWatermark(end).watermark())
                        .orElse(clock.watermark());
    }
}
