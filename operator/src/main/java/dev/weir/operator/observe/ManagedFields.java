package dev.weir.operator.observe;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.FieldsV1;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;

/** Keeps managed fields out of the informers' caches, most of whose memory they would take. */
public final class ManagedFields {
    private ManagedFields() {}

    interface WithoutManagedFields {
        @JsonIgnoreProperties("managedFields")
        ObjectMeta getMetadata();
    }

    @JsonIgnoreProperties({"f:status", "f:metadata"})
    private interface OnlySpecFields {}

    /** Drops all managed fields except those of a pipeline's spec, which {@link StoredSpec} reads. */
    public static KubernetesSerialization trimmingSerialization() {
        return new KubernetesSerialization(
                new ObjectMapper()
                        .addMixIn(Pod.class, WithoutManagedFields.class)
                        .addMixIn(PersistentVolumeClaim.class, WithoutManagedFields.class)
                        .addMixIn(ConfigMap.class, WithoutManagedFields.class)
                        .addMixIn(FieldsV1.class, OnlySpecFields.class),
                true);
    }
}
