package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.Endpoints;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.memory.MemoryConnector;
import dev.weir.runtime.output.memory.MemoryStore;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.apache.commons.io.function.Uncheck;

/** The real engine between a {@link ScriptedSource} and a table in memory. The sink that the spec names only supplies its keys. */
final class MemoryPipeline implements Endpoints {
    final ScriptedSource topic;
    final MemoryStore table;
    final Path volume;
    private final String name;
    private JsonNode spec;
    final ScriptedTable customers = new ScriptedTable();
    Secrets secrets = Secrets.NONE;

    /** Ends a driver where it stands. Being an error, it passes every handler of the engine. */
    private static final class Crash extends Error {}

    MemoryPipeline(Path volume, int partitions) {
        this("events", volume, new ScriptedSource(partitions), new MemoryStore(), Specs.PLAIN);
    }

    private MemoryPipeline(String name, Path volume, ScriptedSource topic, MemoryStore table, JsonNode spec) {
        this.name = name;
        this.volume = volume;
        this.topic = topic;
        this.table = table;
        this.spec = spec;
    }

    /** Another driver with the same topic, table and spec. */
    MemoryPipeline copy(String otherName, Path otherVolume) {
        return new MemoryPipeline(otherName, otherVolume, topic, table, spec);
    }

    MemoryPipeline edit(String patch) {
        spec = Specs.patched(spec, patch);
        return this;
    }

    /** Records for the plain spec, in the first partition. */
    MemoryPipeline sendIds(int first, int last) {
        IntStream.rangeClosed(first, last).forEach(id -> topic.send(0, null, "{\"id\":" + id + "}"));
        return this;
    }

    /** Runs to the end of the topic, and returns the last commit. */
    Commit run() {
        return run(new EngineListener() {});
    }

    Commit run(EngineListener listener) {
        var factory = new ComponentFactory(new Volume(volume), secrets, System.out).withEndpoints(this);
        try (PipelineComponents components = factory.build(new Pipeline("default", name, SpecReader.read(spec)))) {
            assertThat(Engine.standalone(components, listener).run())
                    .as("whether it has completed")
                    .isTrue();
            return components.checkpoint().lastCommit();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Runs, and does something when the run's first batch has reached the step. */
    Commit runUntil(BatchStep step, Runnable action) {
        return run(at(step, 1, action));
    }

    /** Crashes when so many batches of this run have reached the step. */
    void crashAfter(BatchStep step, int batches) {
        assertThatThrownBy(() -> run(at(step, batches, () -> {
                    throw new Crash();
                })))
                .isInstanceOf(Crash.class);
    }

    /** Runs, and crashes at the given one of all steps that batches reach. Returns false if the run ends before that. */
    boolean crashesAtStep(int step, Runnable afterEachStep) {
        var left = new AtomicInteger(step);
        try {
            run(new EngineListener() {
                @Override
                public void reached(BatchStep any, long batchId) {
                    afterEachStep.run();
                    if (left.decrementAndGet() == 0) {
                        throw new Crash();
                    }
                }
            });
            return false;
        } catch (Crash e) {
            return true;
        }
    }

    private static EngineListener at(BatchStep wanted, int batches, Runnable action) {
        var left = new AtomicInteger(batches);
        return new EngineListener() {
            @Override
            public void reached(BatchStep step, long batchId) {
                if (step == wanted && left.decrementAndGet() == 0) {
                    action.run();
                }
            }
        };
    }

    /** Runs into a stall, and returns its message. */
    String stall(Reason reason) {
        Situation why = Failure.explain(catchThrowable(this::run));
        assertThat(why.reason()).as(why.message()).isEqualTo(reason);
        return why.message();
    }

    void remove(String path) {
        Uncheck.run(() -> DurableFiles.deleteTree(volume.resolve(path)));
    }

    List<String> rows(String... columns) {
        return Stored.rows(table, columns);
    }

    List<JsonNode> deadLetters() {
        return Stored.deadLetters(new Volume(volume));
    }

    @Override
    public Source source(
            Pipeline pipeline,
            Volume ofTheDriver,
            Secrets secrets,
            SharedClients clients,
            FileSplitter splitter,
            Path listings) {
        return topic;
    }

    @Override
    public Connector connector(PipelineSpec pipeline, ConnectorContext context) {
        return new MemoryConnector(table, context);
    }

    @Override
    public LookupTable lookupTable(String lookup, PipelineSpec ofTheTable, ConnectorContext context) {
        return customers;
    }
}
