package dev.weir.api;

import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.TableSpecs;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A valid pipeline with its identity.
 *
 * @param table if this stands for one of a pipeline's many tables, the name of that table. The spec is then the table's own.
 */
public record Pipeline(
        String namespace,
        String name,
        PipelineSpec spec,
        @Nullable String table) {
    public Pipeline(String namespace, String name, PipelineSpec spec) {
        this(namespace, name, spec, null);
    }

    /** The pipeline's unique name among all that share a broker or a sink. */
    public String id() {
        return namespace + "." + name;
    }

    /** One of this pipeline's many tables, which runs as a pipeline of its own under the same id. */
    public Pipeline forTable(String tableName) {
        return new Pipeline(namespace, name, new TableSpecs(spec).of(tableName), tableName);
    }

    /** What stands for {@code route.by} where each table has something of its own, such as a checkpoint. */
    public Pipeline forRouter() {
        return new Pipeline(namespace, name, spec, TableNames.NONE);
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
                .map(names -> new Pipeline(names[0], names[1], spec, table));
    }
}
