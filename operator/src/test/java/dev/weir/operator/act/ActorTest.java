package dev.weir.operator.act;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.operator.FakeApiServer;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.Identity;
import dev.weir.operator.render.CheckpointClaim;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMapBuilder;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.ServiceAccount;
import io.fabric8.kubernetes.api.model.ServiceAccountBuilder;
import io.fabric8.kubernetes.api.model.Status;
import io.fabric8.kubernetes.api.model.StatusBuilder;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ActorTest {
    private static final Identity ORDERS = new Identity("shop", "orders", "uid-1", 1);
    private static final Identity OTHER = new Identity("shop", "other", "uid-2", 1);
    private static final String CREATE_POD = "/api/v1/namespaces/shop/pods?fieldValidation=Strict";

    @RegisterExtension
    final FakeApiServer api = new FakeApiServer();

    private final Pod pod = new PodBuilder()
            .withMetadata(ORDERS.metadata("orders-driver").build())
            .build();

    @Test
    void actionsAreAppliedInOrderAndMayBeRepeated() {
        Action[] actions = {
            new Action.Create(configMap(ORDERS, "old", "1")),
            new Action.Delete(configMap(ORDERS, "old", "1")),
            new Action.Create(pod)
        };

        assertThat(apply(actions)).isEmpty();
        assertThat(apply(actions)).isEmpty();

        assertThat(api.client.configMaps().inNamespace("shop").list().getItems())
                .isEmpty();
        assertThat(api.client.resource(pod).get()).isNotNull();
    }

    @Test
    void onlyWeirsOwnFieldsOfItsOwnAccountAreSet() {
        api.client
                .resource(account(ORDERS, "ours")
                        .withAutomountServiceAccountToken(true)
                        .addNewImagePullSecret("theirs")
                        .editMetadata()
                        .addToAnnotations("cloud/role", "writer")
                        .endMetadata()
                        .build())
                .create();
        api.client.resource(account(OTHER, "theirs").build()).create();

        ApiRefusal refusal = apply(
                        new Action.CreateOrMerge(account(ORDERS, "ours").build()),
                        new Action.CreateOrMerge(account(ORDERS, "theirs").build()))
                .orElseThrow();

        assertThat(refusal.why().toString())
                .startsWith("NameConflict: ServiceAccount theirs exists and is not this pipeline's");
        ServiceAccount ours =
                api.client.resource(account(ORDERS, "ours").build()).get();
        assertThat(ours.getAutomountServiceAccountToken()).isFalse();
        assertThat(ours.getImagePullSecrets()).hasSize(1);
        assertThat(ours.getMetadata().getAnnotations()).containsEntry("cloud/role", "writer");
    }

    @ParameterizedTest
    @CsvSource({"400, API_REFUSED", "403, API_REFUSED", "409, API_REFUSED", "422, API_REFUSED", "503, API_REFUSED"})
    void aRefusalQuotesTheServerAndStopsTheActionsAfterIt(int code, Reason reason) {
        api.refusePost(CREATE_POD, code);
        ConfigMap later = configMap(ORDERS, "later", "1");

        ApiRefusal refusal =
                apply(new Action.Create(pod), new Action.Create(later)).orElseThrow();

        assertThat(refusal.blocking()).isTrue();
        assertThat(refusal.retriable()).isEqualTo(code == 409 || code == 503);
        assertThat(refusal.why().reason()).isEqualTo(reason);
        assertThat(refusal.why().message()).contains("Pod orders-driver", "no, with " + code);
        assertThat(api.client.resource(later).get()).isNull();
    }

    @Test
    void onlyAnErrorThatNamesAFieldBlamesTheSpec() {
        Status invalid = new StatusBuilder()
                .withCode(422)
                .withMessage("Pod is invalid")
                .withNewDetails()
                .addNewCause("spec.tolerations[0]", "is wrong", "FieldValueInvalid")
                .endDetails()
                .build();

        assertThat(ApiErrors.refusalOf(pod, new KubernetesClientException(invalid)))
                .map(refusal -> refusal.why().reason())
                .contains(Reason.INVALID_SPEC);
    }

    @Test
    void aRefusedResizeDoesNotBlockThePipeline() {
        PersistentVolumeClaim claim =
                api.client.resource(claim("ReadWriteOnce")).create();
        api.refusePut("/api/v1/namespaces/shop/persistentvolumeclaims/data", 403);

        assertThat(apply(new Action.Resize(claim))).map(ApiRefusal::blocking).contains(false);
        assertThat(apply(new Action.Update(claim))).map(ApiRefusal::blocking).contains(true);
    }

    @ParameterizedTest
    @CsvSource({
        "ReadWriteOnce, false, true",
        "ReadWriteOnce, true, false",
        "ReadWriteMany, true, true",
        "ReadWriteOncePod, false, false"
    })
    void executorsNeedAClaimThatTheyCanMount(String mode, boolean acrossNodes, boolean mountable) {
        api.client.resource(claim(mode)).create();

        assertThat(apply(new Action.RequireMountable(CheckpointClaim.named(ORDERS, "data"), acrossNodes))
                        .isEmpty())
                .isEqualTo(mountable);
    }

    @Test
    void aKillIsShortAndNeverAForcedDeletion() throws InterruptedException {
        apply(new Action.Create(pod), new Action.Kill(pod));

        assertThat(api.lastBody()).contains("\"gracePeriodSeconds\":5");
    }

    private Optional<ApiRefusal> apply(Action... actions) {
        return new Actor(api.client).apply(ORDERS, List.of(actions));
    }

    private static ConfigMap configMap(Identity owner, String name, String value) {
        return new ConfigMapBuilder()
                .withMetadata(owner.metadata(name).build())
                .withData(Map.of("value", value))
                .build();
    }

    private static PersistentVolumeClaim claim(String mode) {
        return new PersistentVolumeClaimBuilder(CheckpointClaim.named(ORDERS, "data"))
                .withNewSpec()
                .withAccessModes(mode)
                .endSpec()
                .build();
    }

    private static ServiceAccountBuilder account(Identity owner, String name) {
        return new ServiceAccountBuilder().withMetadata(owner.metadata(name).build());
    }
}
