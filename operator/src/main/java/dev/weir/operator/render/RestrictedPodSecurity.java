package dev.weir.operator.render;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/**
 * Checks a template's values against the restricted Pod Security level. The operator does so itself because it creates the
 * pod with its own rights, and a namespace need not enforce that level.
 *
 * @param refuse takes a field and what is wrong with it
 */
record RestrictedPodSecurity(BiConsumer<String, String> refuse) {
    private static final Set<String> SELINUX_TYPES =
            Set.of("", "container_t", "container_init_t", "container_kvm_t", "container_engine_t");
    private static final Set<String> PROFILES = Set.of("RuntimeDefault", "Localhost");
    private static final Set<String> SYSCTLS = Set.of(
            "kernel.shm_rmid_forced",
            "net.ipv4.ip_local_port_range",
            "net.ipv4.ip_local_reserved_ports",
            "net.ipv4.ip_unprivileged_port_start",
            "net.ipv4.ping_group_range",
            "net.ipv4.tcp_syncookies",
            "net.ipv4.tcp_keepalive_time",
            "net.ipv4.tcp_keepalive_intvl",
            "net.ipv4.tcp_keepalive_probes",
            "net.ipv4.tcp_fin_timeout",
            "net.ipv4.tcp_rmem",
            "net.ipv4.tcp_wmem");

    /** Kubernetes' client also takes "true" and "0" in quotes, so each value is read as text. */
    private static final Map<String, Predicate<JsonNode>> SECURITY = Map.ofEntries(
            Map.entry("runAsUser", value -> value.asText().matches("[1-9][0-9]*")),
            Map.entry("runAsGroup", value -> true),
            Map.entry("fsGroup", value -> true),
            Map.entry("fsGroupChangePolicy", value -> true),
            Map.entry("supplementalGroups", value -> true),
            Map.entry("supplementalGroupsPolicy", value -> true),
            Map.entry("seLinuxChangePolicy", value -> true),
            Map.entry("readOnlyRootFilesystem", value -> true),
            Map.entry("runAsNonRoot", value -> value.asText().equals("true")),
            Map.entry("privileged", value -> value.asText().equals("false")),
            Map.entry("allowPrivilegeEscalation", value -> value.asText().equals("false")),
            Map.entry("procMount", value -> value.asText().equals("Default")),
            Map.entry(
                    "seccompProfile",
                    value -> PROFILES.contains(value.path("type").asText())),
            Map.entry(
                    "appArmorProfile",
                    value -> PROFILES.contains(value.path("type").asText())),
            Map.entry(
                    "seLinuxOptions",
                    value -> SELINUX_TYPES.contains(value.path("type").asText())
                            && value.path("user").asText().isEmpty()
                            && value.path("role").asText().isEmpty()),
            Map.entry(
                    "capabilities",
                    value -> !value.has("add")
                            || all(value.get("add"), each -> each.asText().equals("NET_BIND_SERVICE"))),
            Map.entry(
                    "sysctls",
                    value -> all(
                            value, each -> SYSCTLS.contains(each.path("name").asText()))));

    void check(String path, JsonNode spec) {
        security(path, spec);
        for (String kind : List.of("containers", "initContainers")) {
            for (int index = 0; index < spec.path(kind).size(); index++) {
                container(
                        path + "." + kind + "[" + index + "]", spec.path(kind).path(index), kind.equals("containers"));
            }
        }
    }

    private void container(String path, JsonNode container, boolean isMainContainer) {
        security(path, container);
        JsonNode security = container.path("securityContext");
        if (!isMainContainer
                && !(security.hasNonNull("allowPrivilegeEscalation")
                        && security.at("/capabilities/drop")
                                .valueStream()
                                .anyMatch(each -> each.asText().equals("ALL")))) {
            refuse.accept(
                    path, "needs a securityContext with allowPrivilegeEscalation false and capabilities.drop [ALL]");
        }
        if (container.path("ports").findValue("hostPort") != null) {
            refuse.accept(path + ".ports", "opens a port of the node");
        }
        // The kubelet would call that host from the node's network.
        for (String field : List.of("lifecycle", "startupProbe", "livenessProbe", "readinessProbe")) {
            if (container.path(field).findValue("host") != null) {
                refuse.accept(path + "." + field, "names a host");
            }
        }
    }

    private void security(String path, JsonNode owner) {
        owner.path("securityContext").forEachEntry((name, value) -> {
            Predicate<JsonNode> allowed = SECURITY.get(name);
            if (allowed == null || !(value.isNull() || allowed.test(value))) {
                refuse.accept(
                        path + ".securityContext." + name,
                        allowed == null
                                ? "is not a field of the restricted Pod Security level"
                                : "goes beyond the restricted Pod Security level");
            }
        });
    }

    private static boolean all(JsonNode list, Predicate<JsonNode> allowed) {
        return list.isArray() && list.valueStream().allMatch(allowed);
    }
}
