package dev.weir.operator.render;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.DriverContract;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeBuilder;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.VolumeMountBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What the pods of a driver and of its executors have in common: the restricted Pod Security level, and the volumes. */
public final class PodBase {
    static final String ROLE = "app.kubernetes.io/name";

    static final String DATA_VOLUME = "data";
    private static final String DATA = DriverContract.VOLUME_PATH;

    private PodBase() {}

    record Mount(Volume volume, String path) {
        static Mount ofClaim(String name, String claim, String path, boolean readOnly) {
            return new Mount(
                    new VolumeBuilder()
                            .withName(name)
                            .withNewPersistentVolumeClaim(claim, readOnly ? true : null)
                            .build(),
                    path);
        }

        VolumeMount mount() {
            return new VolumeMountBuilder()
                    .withName(volume.getName())
                    .withMountPath(path)
                    .withReadOnly(
                            volume.getPersistentVolumeClaim() == null
                                    ? null
                                    : volume.getPersistentVolumeClaim().getReadOnly())
                    .build();
        }
    }

    /** The pipeline's own claim, then the others. */
    public static List<String> claimsOf(Identity identity, PipelineSpec spec) {
        return Stream.concat(
                        Stream.of(requireNonNullElse(spec.checkpoint().claimName(), identity.claimName())),
                        spec.otherClaims().values().stream().distinct().sorted())
                .toList();
    }

    /** The container that runs Weir. A service mesh or an agent may have injected others before it. */
    public static Optional<Container> ownContainer(Pod pod) {
        return pod.getSpec().getContainers().stream()
                .filter(container -> container.getName().equals(containerName(pod)))
                .findFirst();
    }

    public static String containerName(Pod pod) {
        return ExecutorPod.isExecutor(pod) ? ExecutorPod.NAME : DriverPod.NAME;
    }

    /** A pod with one container, named after its role, and no access to the API. */
    static PodBuilder render(String role, Identity identity, PipelineSpec spec, ChartPolicy policy, List<Mount> own) {
        List<Mount> mounts =
                Stream.concat(own.stream(), mounts(identity, spec).stream()).toList();
        Long user = policy.podDefaults().hasAssignedUser() ? null : DriverContract.USER;
        Pod pod = new PodBuilder()
                .withApiVersion("v1")
                .withKind("Pod")
                .withMetadata(identity.metadata(identity.name() + "-" + role)
                        .addToLabels(ROLE, "weir-" + role)
                        .build())
                .withNewSpec()
                // The operator restarts the driver, because the kubelet cannot tell fatal failures from transient
                // ones.
                .withRestartPolicy("Never")
                .withAutomountServiceAccountToken(false)
                .withEnableServiceLinks(false)
                // As process 1, Java would not get a SIGTERM that comes before it has set a handler.
                .withShareProcessNamespace(true)
                .withNewSecurityContext()
                .withRunAsNonRoot(true)
                .withRunAsUser(user)
                .withRunAsGroup(user)
                .withFsGroup(user)
                .withFsGroupChangePolicy("OnRootMismatch")
                .withNewSeccompProfile()
                .withType("RuntimeDefault")
                .endSeccompProfile()
                .endSecurityContext()
                .withVolumes(mounts.stream().map(Mount::volume).toList())
                .addNewContainer()
                .withName(role)
                .withImage(requireNonNullElse(spec.image(), policy.image()))
                .withImagePullPolicy(policy.imagePullPolicy())
                .withTerminationMessagePolicy("FallbackToLogsOnError")
                .withVolumeMounts(mounts.stream().map(Mount::mount).toList())
                .withNewSecurityContext()
                .withAllowPrivilegeEscalation(false)
                .withReadOnlyRootFilesystem(true)
                .withNewCapabilities()
                .withDrop("ALL")
                .endCapabilities()
                .endSecurityContext()
                .endContainer()
                .endSpec()
                .build();
        return new PodBuilder(Templates.apply(pod, policy.podDefaults().template(), "the chart's runtime"));
    }

    private static List<Mount> mounts(Identity identity, PipelineSpec spec) {
        List<Mount> mounts = new ArrayList<>();
        for (String claim : claimsOf(identity, spec)) {
            mounts.add(
                    mounts.isEmpty()
                            ? Mount.ofClaim(DATA_VOLUME, claim, DATA, false)
                            : Mount.ofClaim(
                                    "claim-" + mounts.size(),
                                    claim,
                                    DATA + "/" + DriverContract.CLAIMS_FOLDER + "/" + claim,
                                    // A source's claim is read-only, or the kubelet would change the group and mode of
                                    // its files.
                                    !spec.sink().claimName().equals(Optional.of(claim))));
        }
        mounts.add(new Mount(
                new VolumeBuilder()
                        .withName("tmp")
                        .withNewEmptyDir()
                        .endEmptyDir()
                        .build(),
                "/tmp"));
        // Secret volumes are optional, so that the driver starts and can report a missing Secret.
        for (String secret : spec.secretNames()) {
            mounts.add(new Mount(
                    new VolumeBuilder()
                            .withName("secret-" + mounts.size())
                            .withNewSecret()
                            .withSecretName(secret)
                            .withOptional(true)
                            .endSecret()
                            .build(),
                    DriverContract.SECRETS_PATH + "/" + secret));
        }
        return mounts;
    }
}
