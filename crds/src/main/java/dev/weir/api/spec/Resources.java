package dev.weir.api.spec;

import java.util.Map;

public record Resources(Map<String, String> requests, Map<String, String> limits) {
    public Resources {
        requests = Lists.orEmpty(requests);
        limits = Lists.orEmpty(limits);
    }

    /** A pod always gets a memory limit, because the heap is sized from it. */
    public String memoryLimit() {
        return limits.getOrDefault("memory", requests.getOrDefault("memory", "1536Mi"));
    }
}
