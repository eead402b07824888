package dev.weir.api.validation;

import dev.weir.api.spec.AutoscaleSpec;
import dev.weir.api.spec.PipelineSpec;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The rules for the number of pods. */
record ScalingRules(Problems problems) {
    private static final String PATH = "spec.autoscale";

    void check(PipelineSpec spec) {
        AutoscaleSpec autoscale = spec.autoscale();
        Integer max = autoscale.maxExecutors();
        boolean idles = autoscale.idleAfter() != null;
        problems.addIf(
                max != null && spec.executors().count() > 0,
                "spec.executors.count",
                "is decided by autoscale; remove it, and set autoscale.minExecutors for a floor");
        problems.addIf(
                spec.source().kafka() == null && (idles || max != null),
                PATH,
                "follows a topic's lag, which files do not have; remove it");
        problems.addIf(
                idles && spec.trigger().once(),
                PATH + ".idleAfter",
                "does nothing under trigger.once, which ends by itself; remove it");
        problems.addIf(
                idles && spec.source().kafka() != null && spec.source().kafka().endAt() != null,
                PATH + ".idleAfter",
                "would keep a pipeline with endAt from completing on time; remove one of the two");
        problems.addIf(
                max == null && (autoscale.minExecutors() != null || autoscale.targetLag() != null),
                PATH + ".maxExecutors",
                "is required to scale on lag; add it");
        problems.addIf(
                max != null && autoscale.minOrDefault() > max,
                PATH + ".minExecutors",
                "is above maxExecutors; lower it");
        bounded(PATH + ".idleAfter", autoscale.idleAfter());
        bounded(PATH + ".targetLag", autoscale.targetLag());
    }

    private void bounded(String field, @Nullable Duration duration) {
        problems.addIf(
                duration != null && (duration.toSeconds() < 1 || duration.toDays() > 3650),
                field,
                "must be from 1s to 3650d");
    }
}
