package dev.weir.e2e.services;

import java.io.File;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Callable;

/** A real Kafka Connect worker with one connector, in a process of its own. Whatever the connector does not set has Connect's default. */
public final class ConnectWorker implements AutoCloseable {
    private final Scratch directory = Scratch.create("connect");
    private final List<String> command;
    private Child process;

    /** The options are the JVM's. */
    public ConnectWorker(
            String bootstrapServers, Map<String, String> worker, Map<String, String> connector, List<String> options) {
        Map<String, String> settings = new HashMap<>(Map.of(
                "bootstrap.servers", bootstrapServers,
                "key.converter", "org.apache.kafka.connect.json.JsonConverter",
                "value.converter", "org.apache.kafka.connect.json.JsonConverter",
                "offset.storage.file.filename",
                        directory.path().resolve("offsets").toString(),
                "plugin.discovery", "service_load",
                "listeners", "http://127.0.0.1:" + Scratch.freePort(),
                "rest.advertised.host.name", "127.0.0.1"));
        settings.putAll(worker);
        command = Project.java();
        command.addAll(options);
        command.addAll(List.of(
                "-cp",
                Project.ROOT.resolve("e2e/connect/target/lib") + File.separator + "*",
                "org.apache.kafka.connect.cli.ConnectStandalone",
                write("worker", settings),
                write("connector", connector)));
        process = Child.start(command);
    }

    private String write(String name, Map<String, String> settings) {
        var properties = new Properties();
        properties.putAll(settings);
        Path file = directory.path().resolve(name + ".properties");
        Unchecked.run(() -> {
            try (OutputStream out = Files.newOutputStream(file)) {
                properties.store(out, null);
            }
        });
        return file.toString();
    }

    /** Kills it with SIGKILL, and starts it again from the offsets that it had last stored. */
    public void crash() {
        process.close();
        process = Child.start(command);
    }

    public long pid() {
        return process.pid();
    }

    /** Whether the connector has stored an offset. */
    public boolean hasOffsets() {
        return directory.path().resolve("offsets").toFile().length() > 0;
    }

    /** Fails at once if the connector does, which leaves the worker running. */
    public void await(Callable<Boolean> condition) {
        Wait.patiently()
                .atMost(Duration.ofMinutes(10))
                .pollInterval(Duration.ofMillis(300))
                .until(() -> {
                    if (!process.isAlive() || process.out().contains("Task is being killed")) {
                        throw new IllegalStateException(process.out() + process.err());
                    }
                    return condition.call();
                });
    }

    @Override
    public void close() {
        process.close();
        directory.close();
    }
}
