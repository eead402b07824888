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

/** What must exist before a driver pod does, and the pod itself. */
record LaunchActions(Observation seen, ValidSpec target) {
    List<Action> all(int executors) {
        List<Action> actions = new ArrayList<>(configMaps());
        PipelineSpec spec = target.spec();
        Pod pod = target.renderPod(executors);
        // A layout that cannot work is refused now, and not when a backlog first calls for executors.
        if (spec.mostExecutors() > 0) {
            PodBase.claimsOf(seen.identity(), spec)
                    .forEach(name -> actions.add(new Action.RequireMountable(
                            CheckpointClaim.named(seen.identity(), name),
                            spec.checkpoint().spansNodes())));
        }
        if (executors > 0) {
            DriverAccess.render(seen.identity(), pod, target.policy().driverRole())
                    .forEach(object -> actions.add(new Action.CreateOrMerge(object)));
        }
        actions.add(new Action.Create(pod));
        return actions;
    }

    /** Creates the spec's ConfigMap if it is missing, and deletes all others but the last good one. */
    List<Action> configMaps() {
        String name = target.revision();
        List<Action> actions = new ArrayList<>();
        if (seen.configMaps().stream()
                .noneMatch(existing -> existing.getMetadata().getName().equals(name))) {
            actions.add(new Action.Create(target.configMap()));
        }
        seen.configMaps().stream()
                .filter(existing -> !existing.getMetadata().getName().equals(name)
                        && !existing.getMetadata()
                                .getName()
                                .equals(seen.rollout().goodConfiguration())
                        && isOwnOrRestored(existing))
                .forEach(old -> actions.add(new Action.Delete(old)));
        return actions;
    }

    private boolean isOwnOrRestored(ConfigMap existing) {
        return existing.hasOwnerReferenceFor(seen.identity().uid())
                || existing.getMetadata().getOwnerReferences().isEmpty();
    }
}
