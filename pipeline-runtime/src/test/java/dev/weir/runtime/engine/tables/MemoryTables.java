package dev.weir.runtime.engine.tables;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableReport;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.ScriptedSource;
import dev.weir.runtime.engine.ScriptedTable;
import dev.weir.runtime.engine.Specs;
import dev.weir.runtime.engine.Stored;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.Endpoints;
import dev.weir.runtime.engine.driver.Driver;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.source.TopicSource;
import dev.weir.runtime.output.memory.MemoryConnector;
import dev.weir.runtime.output.memory.MemoryStore;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.commons.io.function.Uncheck;
import org.awaitility.Awaitility;

/** A real driver of many tables, between topics in memory and tables in memory. The topic {@code db.NAME} goes to the table {@code NAME}. */
final class MemoryTables implements Endpoints {
    final ScriptedSource topics = new ScriptedSource(0);
    final Path volume;
    final ScriptedTable customers = new ScriptedTable();

    /** Runs before and after each commit of rows, with the table's name. */
    volatile Consumer<String> aroundCommit = table -> {};

    volatile int maxOpen = 256;
    private final Map<String, MemoryStore> stores = new ConcurrentHashMap<>();
    private final AtomicInteger open = new AtomicInteger();
    private JsonNode spec = Specs.patched(Specs.PLAIN, """
                    source: {kafka: {topic: null, topicPattern: 'db\\.(.+)'}, schema: 'id int, rev int, gone boolean'}
                    sink: {delta: {path: 'out/{table}', claimName: lake}}
                    trigger: {interval: 100ms}
                    """);

    /** Ends a driver where it stands. Being an error, it passes every handler of the engine. */
    private static final class Crash extends Error {}

    /** A driver that runs until it is closed. */
    record Running(Driver driver, CompletableFuture<DriverReport> end) implements AutoCloseable {
        DriverReport await(Predicate<DriverReport> condition) {
            return Awaitility.await()
                    .atMost(Duration.ofMinutes(1))
                    .pollInterval(Duration.ofMillis(20))
                    .failFast(end::isDone)
                    .until(driver::report, condition);
        }

        @Override
        public void close() {
            driver.stop();
            assertThat(end.join().situation().reason())
                    .as(end.join().situation().message())
                    .isEqualTo(Reason.STOPPED);
        }
    }

    MemoryTables(Path volume) {
        this.volume = volume;
    }

    MemoryTables edit(String patch) {
        spec = Specs.patched(spec, patch);
        return this;
    }

    MemoryTables sendIds(String name, int first, int last) {
        IntStream.rangeClosed(first, last)
                .forEach(id -> topics.send(new Partition("db." + name, 0), null, "{\"id\":" + id + "}"));
        return this;
    }

    /** Runs to the end of every topic, and expects this reason. */
    DriverReport run(Reason expected) {
        DriverReport end = driver(spec).run();
        assertThat(end.situation().reason()).as(end.situation().message()).isEqualTo(expected);
        return end;
    }

    Running start() {
        Driver driver = driver(Specs.patched(spec, "trigger: {once: false}"));
        return new Running(driver, CompletableFuture.supplyAsync(driver::run, work -> new Thread(work).start()));
    }

    /** Crashes before or after a commit, and lets no table commit after that. Returns false if the run has ended first. */
    boolean crashAt(int moment) {
        var left = new AtomicInteger(moment);
        aroundCommit = table -> {
            if (left.decrementAndGet() < 0) {
                throw new Crash();
            }
        };
        Situation end = driver(spec).run().situation();
        aroundCommit = table -> {};
        assertThat(end.message().contains("Crash")).as(end.toString()).isEqualTo(left.get() < 0);
        return left.get() < 0;
    }

    private Driver driver(JsonNode json) {
        return new Driver(
                new Pipeline("default", "db", SpecReader.read(json)),
                new ComponentFactory(new Volume(volume), Secrets.NONE, System.out).withEndpoints(this),
                Clock.systemUTC());
    }

    void loseVolume() {
        Uncheck.run(() -> DurableFiles.deleteTree(volume));
    }

    List<String> rows(String table, String... columns) {
        return Stored.rows(store(table), columns);
    }

    MemoryStore store(String table) {
        return stores.computeIfAbsent("out/" + table, first -> new MemoryStore());
    }

    int openTables() {
        return open.get();
    }

    List<JsonNode> deadLetters(String name) {
        return Stored.deadLetters(new Volume(volume).ofTable(name));
    }

    static TableReport table(DriverReport report, String name) {
        return report.progress().ofTables().listed().stream()
                .filter(table -> table.name().equals(name))
                .findFirst()
                .orElse(new TableReport(name, Phase.PENDING, Reason.STARTING, null, null, Ledger.EMPTY));
    }

    @Override
    public TopicSource topics(Pipeline pipeline, Secrets secrets) {
        return topics;
    }

    @Override
    public Connector connector(PipelineSpec table, ConnectorContext context) {
        var real = new MemoryConnector(store(table.sink().kind().target().substring("out/".length())), context);
        return new Connector() {
            @Override
            public Table open(TableRequest request) {
                open.incrementAndGet();
                request.resources().register(open::decrementAndGet);
                return (Table) watched(real.open(request), context.plan().table());
            }

            @Override
            public int maxOpenTables() {
                return maxOpen;
            }
        };
    }

    private Object watched(Object real, String table) {
        return Proxy.newProxyInstance(
                getClass().getClassLoader(), real.getClass().getInterfaces(), (proxy, method, arguments) -> {
                    Consumer<String> hook =
                            real instanceof Staged && method.getName().equals("commit") ? aroundCommit : any -> {};
                    try {
                        hook.accept(table);
                        Object result = method.invoke(real, arguments);
                        hook.accept(table);
                        return result instanceof Binding || result instanceof Staged ? watched(result, table) : result;
                    } catch (InvocationTargetException e) {
                        throw e.getCause();
                    }
                });
    }

    @Override
    public LookupTable lookupTable(String lookup, PipelineSpec ofTheTable, ConnectorContext context) {
        return customers;
    }
}
