package dev.weir.api.edit;

import java.util.List;

/** What an edit requires, from the cheapest to the most expensive. */
public enum EditClass {
    NO_RESTART("no restart"),
    RESTART("restart"),
    REBUILD("rebuild"),
    NEW_EPOCH("new epoch");

    /** The fields that the operator can change without restarting the driver. */
    public static final List<String> LIVE_FIELDS = List.of(
            "spec.suspend",
            "spec.autoscale.idleAfter",
            "spec.autoscale.minExecutors",
            "spec.autoscale.targetLag",
            "spec.checkpoint.size",
            "spec.checkpoint.storageClassName",
            "spec.checkpoint.deletionPolicy");

    private final String label;

    EditClass(String words) {
        this.label = words;
    }

    public String label() {
        return label;
    }
}
