package dev.weir.api.status;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * Which spec is known to work, and the state of the trial of a newer one.
 *
 * @param goodConfiguration the ConfigMap that holds the last spec whose driver became ready
 * @param upgrading true from a restart for a new default image until that driver is ready
 */
public record Rollout(
        @Nullable Long goodGeneration,
        @Nullable String goodConfiguration,
        @JsonUnwrapped Trial trial,
        @Nullable String image,
        @Nullable Boolean upgrading) {
    public static final Rollout NONE = new Rollout(null, null, Trial.NONE, null, null);

    /** The edit that is being tried. {@code refusal} is why the API server refused one of its objects at the last reconcile. */
    public record Trial(
            @JsonProperty("trialConfiguration") @Nullable String configuration,
            @JsonProperty("trialSince") @Nullable Instant since,
            @JsonProperty("trialFailure") @Nullable String failure,
            @JsonProperty("trialRefusal") @Nullable Situation refusal) {
        static final Trial NONE = new Trial(null, null, null, null);
    }

    /** A refusal is kept only while an edit is being tried. */
    public Rollout withTrialRefusal(@Nullable Situation refusal) {
        boolean beingTried = trial.configuration != null && trial.failure == null;
        return with(new Trial(trial.configuration, trial.since, trial.failure, beingTried ? refusal : null));
    }

    public Rollout withLastGood(long generation, String configuration) {
        return new Rollout(generation, configuration, Trial.NONE, image, upgrading);
    }

    public boolean isTrialOf(String configuration) {
        return configuration.equals(trial.configuration);
    }

    public Rollout withTrial(String configuration, Instant now) {
        return isTrialOf(configuration)
                ? this
                : with(new Trial(configuration, now.truncatedTo(ChronoUnit.SECONDS), null, null));
    }

    public Rollout withTrialFailure(Situation why) {
        return with(new Trial(trial.configuration, trial.since, why.toString(), null));
    }

    public Rollout withoutTrial() {
        return with(Trial.NONE);
    }

    public Rollout withImage(@Nullable String podImage, boolean inUpgrade) {
        return new Rollout(goodGeneration, goodConfiguration, trial, podImage, inUpgrade ? true : null);
    }

    private Rollout with(Trial next) {
        return new Rollout(goodGeneration, goodConfiguration, next, image, upgrading);
    }
}
