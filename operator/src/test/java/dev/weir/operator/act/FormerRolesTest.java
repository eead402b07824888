package dev.weir.operator.act;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.PodDefaults;
import dev.weir.operator.FakeApiServer;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.rbac.RoleBindingBuilder;
import io.fabric8.kubernetes.api.model.rbac.RoleRef;
import io.fabric8.kubernetes.api.model.rbac.Subject;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FormerRolesTest {
    private static final RoleRef ROLE = new RoleRef("rbac.authorization.k8s.io", "ClusterRole", "drivers");

    @RegisterExtension
    final FakeApiServer api = new FakeApiServer();

    @Test
    void onlyDriversAccountsMoveToTheChartsRole() {
        api.client
                .resource(new RoleBindingBuilder()
                        .withMetadata(new Identity("shop", "orders", "uid-1", 1)
                                .metadata("orders-weir-driver")
                                .build())
                        .withNewRoleRef(ROLE.getApiGroup(), "Role", "orders-weir-driver")
                        .addNewSubject(null, "ServiceAccount", "orders-weir-driver", "shop")
                        .addNewSubject(null, "ServiceAccount", "lake-writer", "shop")
                        .addNewSubject(null, "ServiceAccount", "lake-writer", "elsewhere")
                        .addNewSubject(null, "ServiceAccount", "default", "shop")
                        .addNewSubject(ROLE.getApiGroup(), "User", "lake-writer", "shop")
                        .build())
                .create();
        var policy = new ChartPolicy(
                "image", "Always", PodDefaults.NONE, false, List.of("lake-writer"), Duration.ZERO, ROLE);

        new FormerRoles(api.client, policy, true).replaceIn(Set.of("shop"));

        assertThat(api.client.rbac().roleBindings().inNamespace("shop").list().getItems())
                .singleElement()
                .satisfies(binding -> {
                    assertThat(binding.getRoleRef()).isEqualTo(ROLE);
                    assertThat(binding.getSubjects())
                            .extracting(Subject::getName)
                            .containsExactly("orders-weir-driver", "lake-writer");
                });
    }
}
