package dev.weir.api.validation;

import dev.weir.api.Durations;
import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.CheckSpec;
import dev.weir.api.spec.DedupeSpec;
import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.WatermarkSpec;
import java.time.Duration;
import java.time.ZoneId;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Checks that the spec has the blocks of its mode, and that its durations are in range. */
record QueryRules(Problems problems) {
    private static final Duration MAX_DURATION = Duration.ofDays(3650);
    private static final int MAX_WINDOWS_PER_RECORD = 1500;

    void check(PipelineSpec spec) {
        blocks(spec);
        new UpsertRules(problems).check(spec);
        checks(spec.checks());
        if (spec.watermark() != null) {
            watermark(spec.mode(), spec.watermark());
        }
        if (spec.aggregate() != null) {
            aggregate(spec.aggregate());
        }
        positive("spec.trigger.interval", spec.trigger().interval());
        Optional.ofNullable(spec.checkpoint().backup())
                .ifPresent(backup -> positive("spec.checkpoint.backup.interval", backup.interval()));
        positive("spec.trigger.stallTimeout", spec.trigger().stallTimeout());
        Optional.ofNullable(spec.deadLetter().retention())
                .ifPresent(kept -> positive("spec.deadLetter.retention", kept));
        problems.addIf(
                !ZoneId.getAvailableZoneIds().contains(spec.timeZone()),
                "spec.timeZone",
                "is not an IANA zone; "
                        + Suggestions.nearest(spec.timeZone(), new TreeSet<>(ZoneId.getAvailableZoneIds()))
                                .map(zone -> "did you mean " + zone + "?")
                                .orElse("use one such as UTC or Europe/Berlin"));
    }

    private void blocks(PipelineSpec spec) {
        Mode mode = spec.mode();
        DedupeSpec dedupe = spec.dedupe();
        problems.addIf(
                mode.keepsState() && spec.watermark() == null,
                "spec.watermark",
                "is required in dedupe and aggregate mode, to bound the state; add its column and delay");
        problems.addIf(
                mode == Mode.DEDUPE && dedupe == null, "spec.dedupe", "is required in dedupe mode; add its keys");
        problems.addIf(
                mode == Mode.APPEND && dedupe != null,
                "spec.dedupe",
                "does nothing in append mode; set mode to dedupe, or remove it");
        problems.addIf(
                mode == Mode.AGGREGATE && spec.aggregate() == null,
                "spec.aggregate",
                "is required in aggregate mode; add its window and metrics");
        problems.addIf(
                mode != Mode.AGGREGATE && spec.aggregate() != null,
                "spec.aggregate",
                "needs aggregate mode; set mode to aggregate, or remove it");
        problems.addIf(
                mode == Mode.AGGREGATE && dedupe != null && dedupe.version() != null,
                "spec.dedupe.version",
                "cannot precede an aggregate, which would count every version; remove it, or use dedupe mode");
    }

    private void checks(List<CheckSpec> checks) {
        Set<String> names = new HashSet<>();
        for (int index = 0; index < checks.size(); index++) {
            problems.addIf(
                    !names.add(checks.get(index).name()),
                    "spec.checks[" + index + "]",
                    "has the name of an earlier check; rename one");
        }
    }

    private void watermark(Mode mode, WatermarkSpec watermark) {
        problems.addIf(
                mode != Mode.DEDUPE && watermark.onLate() == WatermarkSpec.OnLate.PASS,
                "spec.watermark.onLate",
                "can be pass only in dedupe mode; use deadLetter or drop");
        problems.addIf(
                mode != Mode.AGGREGATE && watermark.idleTimeout() != null,
                "spec.watermark.idleTimeout",
                "closes windows, which only aggregate mode has; remove it");
        bounded("spec.watermark.delay", watermark.delay());
        bounded("spec.watermark.maxFutureSkew", watermark.maxFutureSkew());
        positive("spec.watermark.idleTimeout", watermark.idleTimeout());
    }

    private void aggregate(AggregateSpec aggregate) {
        String path = "spec.aggregate.window";
        Duration size = aggregate.window().size();
        Duration slide = aggregate.window().slide();
        Duration gap = aggregate.window().gap();
        problems.addIf((size == null) == (gap == null), path, "needs exactly one of size and gap");
        problems.addIf(
                slide != null && gap != null,
                path + ".slide",
                "does not apply to session windows; remove it, or use size instead of gap");
        problems.addIf(
                gap != null && aggregate.emit() == AggregateSpec.Emit.UPDATES,
                "spec.aggregate.emit",
                "cannot be updates with session windows, whose bounds move as sessions merge; use final");
        positive(path + ".size", size);
        positive(path + ".slide", slide);
        positive(path + ".gap", gap);
        if (size != null && slide != null && !slide.isZero()) {
            problems.addIf(
                    slide.compareTo(size) > 0,
                    path + ".slide",
                    "is longer than size, so records between two windows would be lost; shorten it");
            problems.addIf(
                    size.compareTo(slide.multipliedBy(MAX_WINDOWS_PER_RECORD)) > 0,
                    path + ".slide",
                    "puts each record in more than " + MAX_WINDOWS_PER_RECORD + " windows; lengthen it");
        }
    }

    private void positive(String field, @Nullable Duration duration) {
        if (duration != null) {
            problems.addIf(duration.isZero(), field, "must be longer than zero");
            bounded(field, duration);
        }
    }

    void bounded(String field, Duration duration) {
        problems.addIf(
                duration.compareTo(MAX_DURATION) > 0, field, "must be at most " + Durations.format(MAX_DURATION));
    }
}
