package dev.weir.operator.spec;

import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import dev.weir.operator.model.Observation;
import io.fabric8.kubernetes.api.model.ConfigMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;

/** Parses a pipeline's specs again only when its generation or its last good ConfigMap has changed. */
public final class SpecCache {
    private final ChartPolicy policy;
    private final Predicate<Identity> exists;
    private final Map<String, Entry> byUid = new ConcurrentHashMap<>();

    private record Entry(Identity identity, Optional<Map<String, String>> lastGood, ParsedSpecs specs) {}

    /**
     * A deleted pipeline gets no final reconcile, so the entries of deleted pipelines are dropped whenever a new one is
     * added.
     */
    public SpecCache(ChartPolicy policy, Predicate<Identity> exists) {
        this.policy = policy;
        this.exists = exists;
    }

    public ParsedSpecs get(Observation observed) {
        Identity identity = observed.identity();
        Optional<Map<String, String>> lastGood =
                ParsedSpecs.storedLastGood(observed).map(ConfigMap::getData);
        Entry entry = byUid.get(identity.uid());
        if (entry == null) {
            byUid.values().removeIf(other -> !exists.test(other.identity()));
        }
        if (entry == null
                || !entry.identity().equals(identity)
                || !entry.lastGood().equals(lastGood)) {
            entry = new Entry(identity, lastGood, ParsedSpecs.parse(observed, policy));
            byUid.put(identity.uid(), entry);
        }
        return entry.specs();
    }
}
