package dev.weir.runtime.common.secret;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** Notices when a pipeline's Secrets change. What it remembers of them never leaves this object. */
public final class SecretWatch {
    private final Secrets secrets;
    private final Map<String, Map<String, String>> seen = new TreeMap<>();

    public SecretWatch(Secrets secrets, Set<String> names) {
        this.secrets = secrets;
        names.forEach(name -> seen.put(name, secrets.all(name)));
    }

    /** The name of a Secret that has appeared or changed. A deleted Secret does not count, because the pipeline still works. */
    public Optional<String> changed() {
        return seen.keySet().stream()
                .filter(name -> {
                    Map<String, String> current = secrets.all(name);
                    return !current.isEmpty() && !current.equals(seen.get(name));
                })
                .findFirst();
    }
}
