package dev.weir.operator.model;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;

/** One change to the cluster. Each can be repeated without harm. */
public sealed interface Action {
    HasMetadata object();

    record Create(HasMetadata object) implements Action {}

    /** Creates the object, or sets Weir's own fields on the one that the pipeline has of that name. */
    record CreateOrMerge(HasMetadata object) implements Action {}

    /**
     * Changes nothing, and fails if executors could not mount the claim. It is an action because other owners' claims are
     * in no cache.
     */
    record RequireMountable(PersistentVolumeClaim object, boolean acrossNodes) implements Action {}

    /** Replaces the object, unless it has changed since it was observed. */
    record Update(HasMetadata object) implements Action {}

    /** An update of a claim's size. The pipeline continues if it is refused. */
    record Resize(HasMetadata object) implements Action {}

    record Delete(HasMetadata object) implements Action {}

    /** Deletes a pod with less than its grace period, as when its batch will not end. */
    record Kill(HasMetadata object, long seconds) implements Action {
        /** A grace period of zero would remove the pod before its process has ended. */
        public static final long AT_ONCE = 5;

        public Kill(HasMetadata object) {
            this(object, AT_ONCE);
        }
    }
}
