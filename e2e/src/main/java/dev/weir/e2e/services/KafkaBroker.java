package dev.weir.e2e.services;

import static java.util.stream.Collectors.joining;

import java.io.File;
import java.io.OutputStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/** A real one-node Kafka broker in a process of its own. */
public final class KafkaBroker implements AutoCloseable {
    private final Scratch directory = Scratch.create("kafka");
    private final Path settings = directory.path().resolve("server.properties");
    private final String host;
    private final boolean optimizing;
    private String keySets = "";
    private final int port = Scratch.freePort();
    private @Nullable Child process;

    private KafkaBroker(String host, boolean optimizing) {
        this.host = host;
        this.optimizing = optimizing;
    }

    public static KafkaBroker start(String host) {
        return start(host, new Properties());
    }

    /** Of the further settings, those that list listeners are added to the broker's own. */
    public static KafkaBroker start(String host, Properties further) {
        return new KafkaBroker(host, false).launch(further);
    }

    /** Starts more slowly, and serves faster. */
    public static KafkaBroker startForSpeed(String host) {
        return new KafkaBroker(host, true).launch(new Properties());
    }

    private KafkaBroker launch(Properties further) {
        keySets = further.stringPropertyNames().stream()
                .filter(name -> name.endsWith("jwks.endpoint.url"))
                .map(further::getProperty)
                .collect(joining(","));
        format(further);
        resume();
        return this;
    }

    public int port() {
        return port;
    }

    public String bootstrapServers() {
        return host + ":" + port;
    }

    /** Runs one of Kafka's own tools against this broker. */
    public String tool(String mainClass, String... arguments) {
        List<String> command = java(mainClass, "--bootstrap-server", bootstrapServers());
        command.addAll(List.of(arguments));
        return Child.output(command, "");
    }

    /** Kills the broker, and keeps its data for {@link #resume}. */
    public void kill() {
        if (process != null) {
            process.close();
            process = null;
        }
    }

    public void resume() {
        process = Child.start(java(
                "-XX:TieredStopAtLevel=" + (optimizing ? 4 : 1),
                "-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=" + keySets,
                "kafka.Kafka",
                settings.toString()));
        process.awaitWhileAlive(() -> Scratch.isListening(host, port));
    }

    private void format(Properties further) {
        String controller = "127.0.0.1:" + Scratch.freePort();
        List<String> own = List.of(
                "process.roles=broker,controller",
                "node.id=1",
                "controller.quorum.voters=1@" + controller,
                "controller.listener.names=CONTROLLER",
                "listeners=PLAINTEXT://" + bootstrapServers() + ",CONTROLLER://" + controller,
                "advertised.listeners=PLAINTEXT://" + bootstrapServers(),
                "log.dirs=" + directory.path().resolve("data"),
                "auto.create.topics.enable=false",
                "message.max.bytes=" + (32 << 20),
                "log.retention.ms=-1",
                "log.cleaner.backoff.ms=500",
                "log.cleaner.dedupe.buffer.size=" + (8 << 20),
                "group.initial.rebalance.delay.ms=0",
                "broker.heartbeat.interval.ms=500",
                "broker.session.timeout.ms=4000",
                "offsets.topic.num.partitions=1",
                "offsets.topic.replication.factor=1",
                "transaction.state.log.num.partitions=1",
                "transaction.state.log.replication.factor=1",
                "transaction.state.log.min.isr=1");
        var all = new Properties();
        Unchecked.run(() -> {
            all.load(new StringReader(String.join("\n", own)));
            further.forEach((name, value) -> all.merge(name, value, (first, more) -> first + "," + more));
            try (OutputStream out = Files.newOutputStream(settings)) {
                all.store(out, null);
            }
        });
        Child.output(
                java("kafka.tools.StorageTool", "format", "--cluster-id=" + Uuid.randomUuid(), "--config=" + settings),
                "");
    }

    private static List<String> java(String... arguments) {
        // The tests' classes hold their plug-ins for the broker.
        List<String> command = Project.java(
                "-Xmx512m",
                "-cp",
                Project.ROOT.resolve("e2e/broker/target/lib") + File.separator + "*" + File.pathSeparator
                        + Project.ROOT.resolve("e2e/target/test-classes"));
        command.addAll(List.of(arguments));
        return command;
    }

    @Override
    public void close() {
        kill();
        directory.close();
    }
}
