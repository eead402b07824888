package dev.weir.runtime.cli.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Situation;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.cli.preview.Preview;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.Engine;
import dev.weir.runtime.engine.EngineListener;
import dev.weir.runtime.engine.RouteRunner;
import dev.weir.runtime.engine.Step;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.Endpoints;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.tables.TablesEngine;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.memory.MemoryTopics;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.input.source.TopicSource;
import dev.weir.runtime.output.Connectors;
import dev.weir.runtime.output.deadletter.DeadLetterFiles;
import dev.weir.runtime.output.memory.MemoryConnector;
import dev.weir.runtime.output.memory.MemoryStore;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** One test's run of a pipeline: the real engine on a volume of its own, with a clock that only the steps move. */
final class Trial implements Endpoints, Closeable {
    private final MemoryTopics topics = new MemoryTopics();
    private final Map<String, MemoryStore> tables = new ConcurrentHashMap<>();
    private final LookupTables lookups;
    private final ComponentFactory factory;
    private final AtomicReference<Instant> now =
            new AtomicReference<>(Instant.now().truncatedTo(ChronoUnit.SECONDS));
    private final Clock clock = ((InstantSource) now::get).withZone(ZoneOffset.UTC);
    private Pipeline pipeline;
    private @Nullable Running running;

    /** Stands in for {@link Endpoints#lookupTable}. */
    interface LookupTables {
        LookupTable of(String name, PipelineSpec table, ConnectorContext context);
    }

    private record Running(PipelineComponents components, RouteRunner route) {}

    /** The folder must not exist. A secret that has no value is its own name. */
    Trial(Pipeline pipeline, Path folder, Map<String, String> secrets, LookupTables lookups) throws IOException {
        this.pipeline = pipeline;
        this.lookups = lookups;
        Path secretFiles = folder.resolve("secrets");
        for (String name : pipeline.spec().secretNames()) {
            Files.writeString(Files.createDirectories(secretFiles.resolve(name)).resolve(".present"), "");
        }
        for (Map.Entry<String, TransformSpec.SecretKey> secret :
                pipeline.spec().allSqlSecrets().toList()) {
            Files.writeString(
                    secretFiles
                            .resolve(secret.getValue().name())
                            .resolve(secret.getValue().key()),
                    secrets.getOrDefault(secret.getKey(), secret.getKey()));
        }
        this.factory = new ComponentFactory(
                        new Volume(folder.resolve("volume")), new Secrets(secretFiles.toString()), System.out)
                .withEndpoints(this);
        topicsOf(pipeline.spec()).forEach(topic -> topics.create(new Partition(topic, 0)));
    }

    /** Changes a spec so that each step is one batch, which sees the lookups as they are then. Its messages become JSON of this schema. */
    static ObjectNode adapt(JsonNode spec, Optional<String> schema) {
        ObjectNode adapted = Preview.detach(spec);
        adapted.withObjectProperty("trigger").put("once", false).put("maxRecords", 1_000_000);
        adapted.remove(List.of("suspend", "autoscale", "executors"));
        adapted.path("lookups").forEach(lookup -> ((ObjectNode) lookup).put("refresh", "0s"));
        ObjectNode source = adapted.withObjectProperty("source");
        if (source.has("avro")
                || source.has("protobuf")
                || source.path("format").asText().equals("avro")) {
            source.put("format", "json").remove(List.of("avro", "protobuf"));
        }
        if (source.get("json") instanceof ObjectNode json) {
            json.remove("registry");
        }
        schema.ifPresent(ddl -> source.put("schema", ddl));
        return adapted;
    }

    /** The topics that the spec names. Files count as one. */
    static List<String> topicsOf(PipelineSpec spec) {
        return spec.source().kafka() == null
                ? List.of("files")
                : spec.source().kafka().allTopics();
    }

    /** Throws an {@link InvalidSpecException} for a mistake in the pipeline. */
    Outcome step(TestCase.Step step) throws IOException {
        Optional.ofNullable(step.at()).ifPresent(now::set);
        if (step.redrive()) {
            close();
            int redrive = pipeline.spec().deadLetter().redrive() + 1;
            pipeline = new Pipeline(
                    pipeline.namespace(),
                    pipeline.name(),
                    pipeline.spec()
                            .edited(json ->
                                    json.withObjectProperty("deadLetter").put("redrive", redrive)));
        }
        for (TestCase.Sent sent : step.send()) {
            Message message = sent.message();
            topics.append(
                    sent.isTimed()
                            ? message
                            : message.in(
                                    new Partition(message.topic(), message.partition()), Micros.of(clock.instant())));
        }
        var tracker = new ProgressTracker(pipeline.spec(), "", clock);
        try {
            catchUp(tracker);
            return outcome(tracker, Optional.empty());
        } catch (InvalidSpecException e) {
            throw e;
        } catch (Exception e) {
            close();
            Situation why = Failure.explain(e);
            return outcome(
                    tracker,
                    Optional.of(
                            why.reason().because(Failure.unredactedMessage(e).orElse(why.message()))));
        }
    }

    private void catchUp(ProgressTracker tracker) throws IOException {
        if (pipeline.spec().hasManyTables()) {
            var once = new Pipeline(
                    pipeline.namespace(), pipeline.name(), pipeline.spec().withTriggerOnce());
            // The tables' turns need a clock that runs.
            new TablesEngine(
                            once,
                            factory,
                            tracker,
                            new StopSignal(),
                            Clock.offset(Clock.systemUTC(), Duration.between(Instant.now(), clock.instant())))
                    .run(() -> {});
            return;
        }
        if (running == null) {
            PipelineComponents components = factory.build(pipeline);
            running = new Running(
                    components,
                    new RouteRunner(new Engine(components, tracker, new EngineListener() {}, new StopSignal(), clock)));
        }
        for (Step step = running.route().step();
                !(step instanceof Step.Due due && due.at().isAfter(clock.instant()));
                step = running.route().step()) {
            if (step instanceof Step.Waiting waiting) {
                throw new Failure(waiting.why());
            }
        }
    }

    private Outcome outcome(ProgressTracker tracker, Optional<Situation> stall) throws IOException {
        var letters = new ByteArrayOutputStream();
        for (Volume volume : pipeline.spec().hasManyTables() ? volumesOfTables() : List.of(factory.volume())) {
            DeadLetterFiles.print(
                    volume.deadLetters(pipeline.spec().deadLetter().directory()), letters);
        }
        Checkpoint checkpoint = factory.checkpointOf(pipeline);
        Commit last =
                !pipeline.spec().hasManyTables() && checkpoint.lastBatchId() >= 0 ? checkpoint.lastCommit() : null;
        return new Outcome(
                Map.copyOf(Maps.transformValues(tables, MemoryStore::current)),
                JsonRows.EXACT
                        .forType(JsonNode.class)
                        .<JsonNode>readValues("["
                                + String.join(
                                        ",", letters.toString(UTF_8).lines().toList()) + "]")
                        .readAll(),
                last != null
                        ? last.records()
                        : requireNonNullElse(tracker.report().progress().records(), Ledger.EMPTY),
                last == null || last.clock().watermark().equals(Instant.EPOCH)
                        ? null
                        : last.clock().watermark(),
                stall);
    }

    private List<Volume> volumesOfTables() {
        return Stream.concat(
                        Stream.of(TableNames.NONE), tables.keySet().stream().sorted())
                .map(factory.volume()::ofTable)
                .toList();
    }

    @Override
    public Source source(
            Pipeline given,
            Volume volume,
            Secrets secrets,
            SharedClients clients,
            FileSplitter splitter,
            Path listings) {
        return topics;
    }

    @Override
    public TopicSource topics(Pipeline given, Secrets secrets) {
        return topics;
    }

    /** The spec's own connector is never opened, but may refuse the columns. */
    @Override
    public Connector connector(PipelineSpec spec, ConnectorContext context) {
        Connector ofTheSpec = Connectors.of(spec, context);
        return new Connector() {
            @Override
            public void validate(Output output, Problems problems) {
                ofTheSpec.validate(output, problems);
            }

            @Override
            public Table open(TableRequest request) {
                String name = requireNonNullElse(context.plan().table(), Outcome.ONLY_TABLE);
                return new MemoryConnector(tables.computeIfAbsent(name, first -> new MemoryStore()), context)
                        .open(request);
            }
        };
    }

    @Override
    public LookupTable lookupTable(String name, PipelineSpec table, ConnectorContext context) {
        return lookups.of(name, table, context);
    }

    @Override
    public Clock clock() {
        return clock;
    }

    @Override
    public void close() throws IOException {
        Running open = running;
        running = null;
        if (open != null) {
            IOUtils.close(open.route(), open.components()::close);
        }
    }
}
