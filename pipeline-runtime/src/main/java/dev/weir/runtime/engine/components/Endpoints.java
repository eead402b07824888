package dev.weir.runtime.engine.components;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.input.Sources;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.input.source.TopicSource;
import dev.weir.runtime.output.Connectors;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import java.nio.file.Path;
import java.time.Clock;

/** Makes the source and the connector of a pipeline. A preview or a test replaces the ones that the spec names. */
public interface Endpoints {
    Endpoints OF_THE_SPEC = new Endpoints() {};

    /** See {@link Sources#of}. */
    default Source source(
            Pipeline pipeline,
            Volume volume,
            Secrets secrets,
            SharedClients clients,
            FileSplitter splitter,
            Path listings) {
        return Sources.of(pipeline, volume, secrets, clients, splitter, listings);
    }

    /** The source of a pipeline with many tables. */
    default TopicSource topics(Pipeline pipeline, Secrets secrets) {
        return Sources.kafka(pipeline, secrets);
    }

    /** See {@link Connectors#lookupTable}. */
    default LookupTable lookupTable(String name, PipelineSpec table, ConnectorContext context) {
        return Connectors.lookupTable(table, context, context.volume().scratchOfLookup(name));
    }

    /** The clock by which the copy of a lookup's table ages. */
    default Clock clock() {
        return Clock.systemUTC();
    }

    default Connector connector(PipelineSpec spec, ConnectorContext context) {
        return Connectors.of(spec, context);
    }
}
