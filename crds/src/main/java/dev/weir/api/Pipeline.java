package dev.weir.api;

import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import java.util.Optional;

/** A valid pipeline with its identity. */
public record Pipeline(String namespace, String name, PipelineSpec spec) {
    /** The pipeline's unique name among all that share a broker or a sink. */
    public String id() {
        return namespace + "." + name;
    }

    public String consumerGroup() {
        return Optional.ofNullable(spec.source().kafka())
                .map(KafkaSourceSpec::consumerGroup)
                .orElse("weir." + id());
    }

    /** The pipeline that {@code renamedFrom} names, with this pipeline's spec. */
    public Optional<Pipeline> predecessor() {
        return Optional.ofNullable(spec.renamedFrom())
                .filter(former -> !former.equals(id()))
                .map(former -> former.split("\\.", 2))
                .map(names -> new Pipeline(names[0], names[1], spec));
    }
}
