package dev.weir.operator.model;

import dev.weir.api.Crd;
import dev.weir.api.DriverContract;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.api.model.OwnerReference;
import io.fabric8.kubernetes.api.model.OwnerReferenceBuilder;
import java.util.Map;

/** The resource that is being reconciled, and the names of its objects. */
public record Identity(String namespace, String name, String uid, long generation) {
    /** Marks an object as Weir's. Its value is the pipeline's name. */
    public static final String LABEL = Crd.GROUP + "/pipeline";

    public static Identity of(HasMetadata resource) {
        ObjectMeta metadata = resource.getMetadata();
        return new Identity(metadata.getNamespace(), metadata.getName(), metadata.getUid(), metadata.getGeneration());
    }

    public String podName() {
        return DriverContract.podName(name);
    }

    public String claimName() {
        return DriverContract.claimName(name);
    }

    public ObjectMetaBuilder metadata(String objectName) {
        return new ObjectMetaBuilder()
                .withNamespace(namespace)
                .withName(objectName)
                .withLabels(Map.of(LABEL, name, "app.kubernetes.io/managed-by", "weir"));
    }

    public OwnerReference owner() {
        return new OwnerReferenceBuilder()
                .withApiVersion(Crd.API_VERSION)
                .withKind(Crd.KIND)
                .withName(name)
                .withUid(uid)
                .withController(true)
                .build();
    }

    public boolean hasPipelineLabel(HasMetadata object) {
        return name.equals(object.getMetadata().getLabels().get(LABEL));
    }
}
