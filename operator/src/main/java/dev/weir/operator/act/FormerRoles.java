package dev.weir.operator.act;

import static java.util.Objects.requireNonNull;

import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import dev.weir.operator.render.DriverAccess;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.rbac.RoleBinding;
import io.fabric8.kubernetes.api.model.rbac.RoleBindingBuilder;
import io.fabric8.kubernetes.api.model.rbac.Subject;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Earlier releases gave each driver a Role of its own, which would outlive the chart's admission policy. This moves
 * such drivers to the chart's role without restarting them.
 */
public record FormerRoles(KubernetesClient client, ChartPolicy policy, boolean executorsEnabled) {
    private static final Logger LOG = LoggerFactory.getLogger(FormerRoles.class);

    /** A failure is logged, and left to the next leader. */
    public void replaceIn(Set<String> namespaces) {
        var bindings = client.rbac().roleBindings();
        if (namespaces.isEmpty()) {
            replaceAll(() ->
                    bindings.inAnyNamespace().withLabel(Identity.LABEL).list().getItems());
        }
        namespaces.forEach(each -> replaceAll(() ->
                bindings.inNamespace(each).withLabel(Identity.LABEL).list().getItems()));
    }

    private void replaceAll(Supplier<List<RoleBinding>> bindings) {
        try {
            bindings.get().stream().filter(FormerRoles::bindsItsOwnRole).forEach(this::replace);
        } catch (KubernetesClientException e) {
            LOG.warn("Drivers may still have Roles from an earlier release: {}", e.getMessage());
        }
    }

    private static boolean bindsItsOwnRole(RoleBinding binding) {
        String name = binding.getMetadata().getName();
        return name.equals(pipelineOf(binding) + "-weir-driver")
                && name.equals(binding.getRoleRef().getName());
    }

    private void replace(RoleBinding former) {
        ObjectMeta metadata = former.getMetadata();
        RoleBinding successor = new RoleBindingBuilder()
                .withNewMetadata()
                .withNamespace(metadata.getNamespace())
                .withName(DriverAccess.bindingName(pipelineOf(former)))
                .withLabels(metadata.getLabels())
                .withOwnerReferences(metadata.getOwnerReferences())
                .endMetadata()
                .withRoleRef(policy.driverRole())
                .withSubjects(former.getSubjects().stream()
                        .filter(subject -> isConfined(subject, former))
                        .toList())
                .build();
        // With executors turned off the chart has no role, and the rights only end.
        if (executorsEnabled && client.resource(successor).get() == null) {
            client.resource(successor).create();
        }
        client.rbac()
                .roles()
                .inNamespace(metadata.getNamespace())
                .withName(metadata.getName())
                .delete();
        client.resource(former).delete();
    }

    /** Anyone may have written the binding, and the admission policy knows only drivers' accounts. */
    private boolean isConfined(Subject subject, RoleBinding former) {
        return "ServiceAccount".equals(subject.getKind())
                && former.getMetadata().getNamespace().equals(subject.getNamespace())
                && (subject.getName().equals(former.getMetadata().getName())
                        || policy.unrestricted()
                        || policy.serviceAccounts().contains(subject.getName()));
    }

    private static String pipelineOf(RoleBinding binding) {
        return requireNonNull(binding.getMetadata().getLabels().get(Identity.LABEL));
    }
}
