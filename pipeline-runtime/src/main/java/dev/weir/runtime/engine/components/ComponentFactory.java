package dev.weir.runtime.engine.components;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.backup.BackupStore;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.lookup.LookupStore;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.DeadLetterTopic;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.spark.expression.SecretValue;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Builds a pipeline's components from its spec. Unless there are executors, that touches neither the source, the sink nor the volume. */
public record ComponentFactory(
        Volume volume, Secrets secrets, PrintStream console, ExecutorSetup executors, Endpoints endpoints) {
    public ComponentFactory(Volume volume, Secrets secrets, PrintStream console) {
        this(volume, secrets, console, ExecutorSetup.NONE, Endpoints.OF_THE_SPEC);
    }

    public ComponentFactory withEndpoints(Endpoints others) {
        return new ComponentFactory(volume, secrets, console, executors, others);
    }

    /** Throws an {@link InvalidSpecException} with the mistakes that only Spark can see. */
    public PipelineComponents build(Pipeline pipeline) {
        var clients = new SharedClients();
        Volume own = volume.ofTable(pipeline.table());
        Path listings = checkpointOf(pipeline).listings();
        return build(
                pipeline,
                format ->
                        endpoints.source(pipeline, own, secrets, clients, splitter(pipeline.spec(), format), listings),
                clients,
                LongUnaryOperator.identity(),
                clients::close);
    }

    /**
     * Builds one of many tables that run side by side. Closing it leaves the source and the clients open.
     *
     * @param deadLetterShare gives the table's part of the pipeline's room for dead letters
     */
    public PipelineComponents buildShared(
            Pipeline table, Source source, SharedClients clients, LongUnaryOperator deadLetterShare) {
        return build(table, format -> source, clients, deadLetterShare, () -> {});
    }

    /** Starts Spark for a pipeline with many tables. The connector of one is made first, because executors load only the sink's jars that are loaded by then. */
    public void startSpark(Pipeline whole, Pipeline table) {
        try (var clients = new SharedClients()) {
            endpoints
                    .connector(
                            table.spec(),
                            new ConnectorContext(
                                    PipelinePlan.of(table), volume.ofTable(table.table()), secrets, clients, console))
                    .close();
            requireNonNull(lookupsOf(table, clients));
        }
        SparkSessions.start(whole.spec(), executors);
    }

    public Checkpoint checkpointOf(Pipeline pipeline) {
        return new Checkpoint(volume.ofTable(pipeline.table())
                .checkpoint(pipeline.spec().checkpoint().epoch()));
    }

    private PipelineComponents build(
            Pipeline pipeline,
            Function<Format, Source> source,
            SharedClients clients,
            LongUnaryOperator deadLetterShare,
            Runnable closeClients) {
        PipelineSpec spec = pipeline.spec();
        PipelinePlan plan = PipelinePlan.of(pipeline);
        Volume own = volume.ofTable(pipeline.table());
        Connector connector = endpoints.connector(spec, new ConnectorContext(plan, own, secrets, clients, console));
        LookupStore lookups = lookupsOf(pipeline, clients);
        SparkSession spark = SparkSessions.open(spec, executors, connector.sparkExtension());
        SecretValue.register(spark, spec.sqlSecrets(), secrets);
        Format format = Formats.of(spec.source(), spec.zone(), secrets);
        return new PipelineComponents(
                pipeline,
                plan,
                own,
                spark,
                format,
                source.apply(format),
                connector,
                lookups,
                new RouteCompiler(spec, plan, spark, format, connector, lookups).declared(),
                deadLettersOf(pipeline, clients, deadLetterShare),
                checkpointOf(pipeline),
                backupStore(pipeline, clients),
                pipeline.predecessor().flatMap(former -> backupStore(former, clients)),
                clients.get(SnapshotTurns.class, pipeline.id(), SnapshotTurns::new),
                closeClients);
    }

    /** Each lookup has clients of its own, as the sink's are for other servers. */
    private LookupStore lookupsOf(Pipeline pipeline, SharedClients shared) {
        Map<String, SharedClients> clients = pipeline.spec().lookups().stream()
                .collect(toMap(
                        LookupSpec::name,
                        lookup -> shared.get(SharedClients.class, lookup.name(), SharedClients::new)));
        return shared.get(LookupStore.class, pipeline.id(), () -> {
            Map<String, LookupTable> tables = new HashMap<>();
            var problems = new Problems();
            for (LookupSpec lookup : pipeline.spec().lookups()) {
                var table = new Pipeline(
                        pipeline.namespace(),
                        pipeline.name(),
                        SpecReader.read(lookup.asPipeline(pipeline.spec().source())
                                .put("timeZone", pipeline.spec().timeZone())));
                var context = new ConnectorContext(
                        PipelinePlan.of(table), volume, secrets, requireNonNull(clients.get(lookup.name())), console);
                try {
                    tables.put(lookup.name(), endpoints.lookupTable(lookup.name(), table.spec(), context));
                } catch (InvalidSpecException e) {
                    problems.addOfLookup(pipeline.spec().lookups().indexOf(lookup), e);
                }
            }
            problems.throwIfAny();
            return new LookupStore(volume, tables, endpoints.clock());
        });
    }

    public DeadLetters deadLettersOf(Pipeline pipeline, SharedClients clients, LongUnaryOperator share) {
        PipelineSpec spec = pipeline.spec();
        String table = TableNames.NONE.equals(pipeline.table()) ? null : pipeline.table();
        return new DeadLetters(
                spec.deadLetter(), volume.ofTable(pipeline.table()), deadLetterTopic(spec, clients), table, share);
    }

    public Optional<BackupStore> backupStore(Pipeline pipeline, SharedClients clients) {
        return Optional.ofNullable(pipeline.spec().checkpoint().backup())
                .map(backup -> new BackupStore(pipeline, backup, secrets, clients));
    }

    public static FileSplitter splitter(PipelineSpec spec, Format format) {
        return format.splitter(spec.source().usesMessageSchema() ? new StructType() : SourceSchema.NONE.fields(spec));
    }

    private @Nullable DeadLetterTopic deadLetterTopic(PipelineSpec spec, SharedClients clients) {
        String topic = spec.deadLetter().topic();
        return topic == null
                ? null
                : clients.get(
                        DeadLetterTopic.class,
                        topic,
                        () -> new DeadLetterTopic(KafkaConnection.toSource(spec.source(), secrets), topic));
    }
}
