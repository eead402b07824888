package dev.weir.operator;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.weir.api.Durations;
import dev.weir.api.Json;
import dev.weir.api.status.PodDefaults;
import dev.weir.operator.model.ChartPolicy;
import io.fabric8.kubernetes.api.model.rbac.RoleRef;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The operator's configuration, which the chart passes in the environment.
 *
 * @param namespaces the namespaces to watch, or empty for all
 * @param tokenUrls the OAuth endpoints from which the operator may request a pipeline's token
 * @param sts an STS endpoint that replaces Amazon's regional ones
 */
record Settings(
        ChartPolicy policy,
        Set<String> namespaces,
        String lease,
        int upgradesAtOnce,

        Set<String> tokenUrls,
        Optional<URI> sts) {
    static Settings from(Map<String, String> environment) {
        String image = environment.getOrDefault("WEIR_RUNTIME_IMAGE", "");
        if (image.isBlank()) {
            throw new IllegalArgumentException("WEIR_RUNTIME_IMAGE must name the image of driver pods");
        }
        Set<String> namespaces = Set.copyOf(list(environment, "WEIR_NAMESPACES"));
        return new Settings(
                new ChartPolicy(
                        image,
                        environment.getOrDefault("WEIR_RUNTIME_PULL_POLICY", "IfNotPresent"),
                        podDefaults(environment),
                        Boolean.parseBoolean(environment.get("WEIR_TEMPLATES_UNRESTRICTED")),
                        list(environment, "WEIR_TEMPLATES_SERVICE_ACCOUNTS"),
                        Durations.parse(environment.getOrDefault("WEIR_EDIT_TIMEOUT", "5m")),
                        new RoleRef(
                                "rbac.authorization.k8s.io",
                                namespaces.isEmpty() ? "ClusterRole" : "Role",
                                environment.getOrDefault("WEIR_DRIVER_ROLE", "weir-driver"))),
                namespaces,
                environment.getOrDefault("WEIR_LEASE", "weir-operator"),
                Integer.parseInt(environment.getOrDefault("WEIR_UPGRADES_AT_ONCE", "3")),
                Set.copyOf(list(environment, "WEIR_TOKEN_URLS")),
                Optional.ofNullable(environment.get("AWS_ENDPOINT_URL_STS")).map(URI::create));
    }

    private static PodDefaults podDefaults(Map<String, String> environment) {
        try {
            return Json.MAPPER.readValue(environment.getOrDefault("WEIR_POD_DEFAULTS", "{}"), PodDefaults.class);
        } catch (JsonProcessingException e) {
            throw new IllegalArgumentException("WEIR_POD_DEFAULTS cannot be read: " + e.getOriginalMessage(), e);
        }
    }

    private static List<String> list(Map<String, String> environment, String name) {
        return Arrays.stream(environment.getOrDefault(name, "").split(","))
                .filter(item -> !item.isBlank())
                .toList();
    }
}
