package dev.weir.api.status;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * Which spec is known to work, and the state of the trial of a newer one.
 *
 * @param goodConfiguration the ConfigMap that holds the last spec whose driver became ready
 * @param upgrading true from a restart for a new default image until that driver is ready
 * @param trialRefusal why the API server refused an object of the edit at the last reconcile
 */
public record Rollout(
        @Nullable Long goodGeneration,
        @Nullable String goodConfiguration,
        @Nullable String trialConfiguration,
        @Nullable Instant trialSince,
        @Nullable String trialFailure,
        @Nullable String image,
        @Nullable Boolean upgrading,
        @Nullable Situation trialRefusal) {
    public static final Rollout NONE = new Rollout(null, null, null, null, null, null, null, null);

    /** A refusal is kept only while an edit is being tried. */
    public Rollout withTrialRefusal(@Nullable Situation refusal) {
        return new Rollout(
                goodGeneration,
                goodConfiguration,
                trialConfiguration,
                trialSince,
                trialFailure,
                image,
                upgrading,
                trialConfiguration != null && trialFailure == null ? refusal : null);
    }

    public Rollout withLastGood(long generation, String configuration) {
        return new Rollout(generation, configuration, null, null, null, image, upgrading, null);
    }

    public boolean isTrialOf(String configuration) {
        return configuration.equals(trialConfiguration);
    }

    public Rollout withTrial(String configuration, Instant now) {
        return isTrialOf(configuration)
                ? this
                : new Rollout(
                        goodGeneration,
                        goodConfiguration,
                        configuration,
                        now.truncatedTo(ChronoUnit.SECONDS),
                        null,
                        image,
                        upgrading,
                        null);
    }

    public Rollout withTrialFailure(Situation why) {
        return new Rollout(
                goodGeneration,
                goodConfiguration,
                trialConfiguration,
                trialSince,
                why.toString(),
                image,
                upgrading,
                null);
    }

    public Rollout withoutTrial() {
        return new Rollout(goodGeneration, goodConfiguration, null, null, null, image, upgrading, null);
    }

    public Rollout withImage(@Nullable String podImage, boolean inUpgrade) {
        return new Rollout(
                goodGeneration,
                goodConfiguration,
                trialConfiguration,
                trialSince,
                trialFailure,
                podImage,
                inUpgrade ? true : null,
                trialRefusal);
    }
}
