package dev.weir.operator.observe;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Reason;
import dev.weir.operator.FakeApiServer;
import dev.weir.operator.kafka.TenantLogin;
import dev.weir.operator.model.Observation;
import dev.weir.operator.model.StreamPipeline;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.SecretBuilder;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.yaml.snakeyaml.Yaml;

class ObserverTest {
    @RegisterExtension
    final FakeApiServer api = new FakeApiServer();

    private final SteppedClock clock = new SteppedClock();
    private final Observer observer =
            new Observer(api.client, "weir/runtime:2", 1, new TenantLogin(Set.of(), null), clock);

    @Test
    void objectsAreToldApartByNameAndRoleAndNothingIsAskedOfTheApiServer() {
        Observation observed = observe(
                pipeline("orders", "{}"),
                pod("orders-exec-2", "executor"),
                pod("orders-driver", "driver"),
                pod("orders-exec-1", "executor"),
                pod("orders-reader", "reader"),
                new PersistentVolumeClaimBuilder()
                        .withNewMetadata()
                        .withName("orders-other")
                        .endMetadata()
                        .build());

        assertThat(observed.pod()).map(pod -> pod.getMetadata().getName()).contains("orders-driver");
        assertThat(observed.executors())
                .extracting(pod -> pod.getMetadata().getName())
                .containsExactly("orders-exec-1", "orders-exec-2");
        assertThat(observed.claim()).isEmpty();
        assertThat(api.requests()).isZero();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "7d | {} | false",
                "168h | {} | true",
                "7d | {\"spec\":{\"deadLetter\":{\"retention\":\"7d\"}}} | true"
            })
    void theRetentionThatAnEarlierCrdHasStoredCountsOnlyIfSomeoneAppliedIt(
            String retention, String applied, boolean counts) {
        StreamPipeline resource = pipeline("orders", "{}");
        resource.setSpec(Json.MAPPER.valueToTree(Map.of("deadLetter", Map.of("retention", retention))));
        resource.getMetadata().setAnnotations(Map.of("kubectl.kubernetes.io/last-applied-configuration", applied));

        assertThat(StoredSpec.of(resource).get("deadLetter").has("retention")).isEqualTo(counts);
    }

    @ParameterizedTest
    @CsvSource({"Apply, true", "Update, false"})
    void aServerSideApplyOfThatRetentionIsSeenInACacheThatHoldsNoOtherManagedFields(String operation, boolean counts) {
        String json = """
                {"metadata": {"managedFields": [{"operation": "%s", "fieldsV1": {"f:spec": {"f:deadLetter": {"f:retention": {}}}, "f:status": {}}}]}%s}""";
        var serialization = ManagedFields.trimmingSerialization();

        StreamPipeline resource = serialization.unmarshal(
                json.formatted(operation, ", \"spec\": {\"deadLetter\": {\"retention\": \"7d\"}}"),
                StreamPipeline.class);

        assertThat(StoredSpec.of(resource).get("deadLetter").has("retention")).isEqualTo(counts);
        assertThat(serialization.asJson(resource)).doesNotContain("f:status");
        assertThat(List.of(Pod.class, PersistentVolumeClaim.class, ConfigMap.class))
                .allSatisfy(type -> assertThat(serialization
                                .unmarshal(json.formatted(operation, ""), type)
                                .getMetadata()
                                .getManagedFields())
                        .isEmpty());
    }

    @Test
    void anUnreadableStatusCountsAsNone() {
        assertThat(StoredStatus.of(pipeline("orders", "{phase: Levitating}"))).isEqualTo(PipelineStatus.NONE);
    }

    @Test
    void theDriversOwnReasonOutranksTheCondition() {
        Observation observed = observe(
                pipeline(
                        "orders",
                        "{phase: Completed, driver: {reason: Starting}, conditions: [{type: Ready, reason: Completed, message: Done.}]}"));

        assertThat(observed.driver().reason()).isEqualTo(Reason.STARTING);
    }

    @Test
    void onlyReadyDriversOnAnOldImageCountAgainstTheLimitOnUpgrades() {
        assertThat(Stream.of(
                        mayUpgrade("current", "weir/runtime:2"),
                        mayUpgrade("first", "weir/runtime:1"),
                        mayUpgrade("second", "weir/runtime:1")))
                .containsExactly(false, true, false);
    }

    @Test
    void aPipelineCountsAgainstThatLimitUntilItsNewDriverIsReady() {
        var limiter = new UpgradeLimiter(1, clock);
        var second = new ResourceID("second", "shop");
        assertThat(limiter.tryAcquire(new ResourceID("first", "shop"), Stream.of()))
                .isTrue();
        clock.advanceSeconds(3600);

        assertThat(limiter.tryAcquire(second, Stream.of(pipeline("first", "rollout: {upgrading: true}"))))
                .isFalse();
        assertThat(limiter.tryAcquire(second, Stream.of(pipeline("first", "rollout: {}"))))
                .isTrue();
    }

    @Test
    void secretsComeFromThePipelinesNamespaceOnly() {
        api.client
                .resource(new SecretBuilder()
                        .withNewMetadata()
                        .withNamespace("shop")
                        .withName("user")
                        .endMetadata()
                        .addToData("username", "YW5u")
                        .build())
                .create();

        assertThat(Observer.secretsOf(api.client, "shop").find("user", "username"))
                .contains("ann");
        assertThat(Observer.secretsOf(api.client, "other").find("user", "username"))
                .isEmpty();
    }

    private boolean mayUpgrade(String name, String image) {
        Pod driver = new PodBuilder(pod(name + "-driver", "driver"))
                .editMetadata()
                .addToAnnotations("weir.dev/default-image", image)
                .endMetadata()
                .withNewStatus()
                .addNewCondition()
                .withType("Ready")
                .withStatus("True")
                .endCondition()
                .endStatus()
                .build();
        return observe(pipeline(name, "{}"), driver).mayUpgrade();
    }

    private Observation observe(StreamPipeline resource, HasMetadata... objects) {
        return observer.observe(resource, StoredStatus.of(resource), new Observer.Cached() {
            @Override
            public <T> Set<T> of(Class<T> type) {
                return Stream.of(objects)
                        .filter(type::isInstance)
                        .map(type::cast)
                        .collect(Collectors.toSet());
            }
        });
    }

    private static StreamPipeline pipeline(String name, String status) {
        var resource = new StreamPipeline();
        resource.setMetadata(new ObjectMetaBuilder()
                .withNamespace("shop")
                .withName(name)
                .withUid("uid-" + name)
                .withGeneration(1L)
                .build());
        resource.setSpec(Json.MAPPER.createObjectNode());
        resource.setStatus(Json.MAPPER.valueToTree(new Yaml().load(status)));
        return resource;
    }

    private static Pod pod(String name, String role) {
        return new PodBuilder()
                .withNewMetadata()
                .withName(name)
                .addToLabels("app.kubernetes.io/name", "weir-" + role)
                .endMetadata()
                .build();
    }
}
