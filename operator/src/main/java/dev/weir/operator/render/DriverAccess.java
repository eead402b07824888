package dev.weir.operator.render;

import dev.weir.api.Crd;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.api.model.OwnerReference;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.ServiceAccount;
import io.fabric8.kubernetes.api.model.ServiceAccountBuilder;
import io.fabric8.kubernetes.api.model.rbac.RoleBinding;
import io.fabric8.kubernetes.api.model.rbac.RoleBindingBuilder;
import io.fabric8.kubernetes.api.model.rbac.RoleRef;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The service account and binding that let a driver create executor pods. The role belongs to the chart, so it is removed
 * together with the admission policy that limits a driver to its own pods.
 */
public final class DriverAccess {
    private DriverAccess() {}

    /** The chart's admission policy recognizes a driver's service account by this suffix. */
    static String name(Identity identity) {
        return identity.name() + "-weir-driver";
    }

    /** Binds the account that the pod has, which its template may have chosen. */
    public static List<HasMetadata> render(Identity identity, Pod driver, RoleRef role) {
        return List.of(
                new ServiceAccountBuilder()
                        .withMetadata(identity.metadata(name(identity))
                                .withOwnerReferences(identity.owner())
                                .build())
                        .withAutomountServiceAccountToken(false)
                        .build(),
                new RoleBindingBuilder()
                        .withMetadata(identity.metadata(identity.name() + "-weir-executors")
                                .withOwnerReferences(identity.owner())
                                .build())
                        .withRoleRef(role)
                        .addNewSubject(
                                null, "ServiceAccount", driver.getSpec().getServiceAccountName(), identity.namespace())
                        .build());
    }

    /** The existing object with Weir's fields updated and all others kept. Empty if it must be deleted and created again. */
    public static Optional<HasMetadata> merge(HasMetadata existing, HasMetadata wanted) {
        List<OwnerReference> owners = Stream.concat(
                        wanted.getMetadata().getOwnerReferences().stream(),
                        existing.getMetadata().getOwnerReferences().stream()
                                .filter(owner -> !owner.getKind().equals(Crd.KIND)))
                .toList();
        ObjectMeta metadata = new ObjectMetaBuilder(existing.getMetadata())
                .addToLabels(wanted.getMetadata().getLabels())
                .withOwnerReferences(owners)
                .build();
        if (existing instanceof RoleBinding binding && wanted instanceof RoleBinding own) {
            // A binding's role cannot change.
            return binding.getRoleRef().equals(own.getRoleRef())
                    ? Optional.of(
                            new RoleBindingBuilder(own).withMetadata(metadata).build())
                    : Optional.empty();
        }
        return Optional.of(new ServiceAccountBuilder((ServiceAccount) existing)
                .withMetadata(metadata)
                .withAutomountServiceAccountToken(false)
                .build());
    }
}
