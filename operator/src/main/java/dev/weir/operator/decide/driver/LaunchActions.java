package dev.weir.operator.decide.driver;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.CheckpointClaim;
import dev.weir.operator.render.DriverAccess;
import dev.weir.operator.render.PodBase;
import dev.weir.operator.spec.ValidSpec;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.ArrayList;
import java.util.List;

/** The actions that create a driver pod and the objects that it needs. */
record LaunchActions(Observation observed, ValidSpec target) {
    List<Action> all(int executors) {
        List<Action> actions = new ArrayList<>(configMaps());
        PipelineSpec spec = target.spec();
        Pod pod = target.renderPod(executors);
        // Claims that executors could not mount are refused at launch, and not at the first scale-up.
        if (spec.maxExecutors() > 0) {
            PodBase.claimsOf(observed.identity(), spec)
                    .forEach(name -> actions.add(new Action.RequireMountable(
                            CheckpointClaim.named(observed.identity(), name),
                            spec.checkpoint().spansNodes())));
        }
        if (executors > 0) {
            DriverAccess.render(observed.identity(), pod, target.policy().driverRole())
                    .forEach(object -> actions.add(new Action.CreateOrMerge(object)));
        }
        actions.add(new Action.Create(pod));
        return actions;
    }

    /** Creates the spec's ConfigMap if it is missing, and deletes all others but the last good one. */
    List<Action> configMaps() {
        String name = target.revision();
        List<Action> actions = new ArrayList<>();
        if (observed.configMaps().stream()
                .noneMatch(existing -> existing.getMetadata().getName().equals(name))) {
            actions.add(new Action.Create(target.configMap()));
        }
        observed.configMaps().stream()
                .filter(existing -> !existing.getMetadata().getName().equals(name)
                        && !existing.getMetadata()
                                .getName()
                                .equals(observed.rollout().goodConfiguration())
                        && isOwnOrRestored(existing))
                .forEach(old -> actions.add(new Action.Delete(old)));
        return actions;
    }

    private boolean isOwnOrRestored(ConfigMap existing) {
        return existing.hasOwnerReferenceFor(observed.identity().uid())
                || existing.getMetadata().getOwnerReferences().isEmpty();
    }
}
