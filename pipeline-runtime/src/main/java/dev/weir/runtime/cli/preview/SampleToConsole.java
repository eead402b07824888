package dev.weir.runtime.cli.preview;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Health;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.cli.sample.Sample;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.components.Endpoints;
import dev.weir.runtime.input.Sources;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.Connectors;
import dev.weir.runtime.output.console.ConsoleConnector;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Previewable;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Reads a sample instead of the spec's source, and prints the rows instead of writing them to its sink. */
record SampleToConsole(Sample input, Volume ofLookups, PrintStream err) implements Endpoints {
    @Override
    public Source source(
            Pipeline pipeline,
            Volume volume,
            Secrets secrets,
            SharedClients clients,
            FileSplitter splitter,
            Path listings) {
        // Making the spec's own source connects to nothing, and refuses settings that cannot work.
        requireNonNull(Sources.of(pipeline, volume, secrets, clients, splitter, listings));
        return input.source(pipeline.spec().source().format(), splitter, listings);
    }

    @Override
    public Connector connector(PipelineSpec spec, ConnectorContext context) {
        Connector ofTheSpec = Connectors.of(spec, context);
        Previewable refusals =
                ofTheSpec instanceof Previewable sink ? output -> checksOf(sink, output) : Previewable.TAKES_ALL;
        return new Printing(ofTheSpec, new ConsoleConnector(context, true, refusals), spec.aggregate());
    }

    /** A sample in a file can be tried where the sink's registry is out of reach. */
    private RowCheck.Factory checksOf(Previewable sink, Output output) {
        try {
            return sink.checksOf(output);
        } catch (Failure e) {
            if (e.situation().reason().health() != Health.WAITING) {
                throw e;
            }
            err.println("The rows are not checked against the sink's schema. "
                    + e.situation().message().replace(" The records wait for it.", ""));
            return RowCheck.NONE;
        }
    }

    @Override
    public LookupTable lookupTable(String name, PipelineSpec table, ConnectorContext context) {
        return Connectors.lookupTable(
                table, context.on(ofLookups), context.volume().scratchOfLookup(name));
    }

    /** The spec's own connector is never opened, but may refuse the columns. */
    private record Printing(
            Connector ofTheSpec,
            Connector console,
            @Nullable AggregateSpec aggregate) implements Connector {
        @Override
        public void validate(Output output, Problems problems) {
            ofTheSpec.validate(output, problems);
        }

        /** An aggregate's rows are easiest to read by window and group. */
        @Override
        public Dataset<Row> arrange(Dataset<Row> given) {
            Dataset<Row> rows = console.arrange(given);
            return aggregate == null
                    ? rows
                    : rows.sortWithinPartitions(
                            OutputColumns.columns(List.of(rows.schema().fields())
                                    .subList(0, 2 + aggregate.groupBy().size())));
        }

        @Override
        public Table open(TableRequest request) throws IOException {
            return console.open(request);
        }

        @Override
        public void close() {
            console.close();
        }
    }
}
