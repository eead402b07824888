package dev.weir.e2e.services;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A real PostgreSQL, whose user {@code app} must give a password. */
public final class Database implements AutoCloseable {
    public static final String USER = "app";
    public static final String PASSWORD = "s3cret of the database";

    private final Scratch directory = Scratch.create("postgres");
    private final int port = Scratch.freePort();
    private final String host;
    private EmbeddedPostgres server;

    public Database(String host) {
        this.host = host;
        server = start();
        execute("CREATE ROLE " + USER + " LOGIN SUPERUSER PASSWORD '" + PASSWORD + "'");
        Unchecked.run(() -> Files.writeString(
                data().resolve("pg_hba.conf"), "host all postgres 127.0.0.1/32 trust\nhost all all all md5\n"));
        stop();
        resume();
    }

    public int port() {
        return port;
    }

    public String url() {
        return "jdbc:postgresql://" + host + ":" + port + "/postgres";
    }

    /** The settings of a Debezium connector for one of its tables, whose changes go to the topic {@code shop.public.TABLE}. */
    public Map<String, String> debezium(String table) {
        execute("CREATE PUBLICATION " + table + " FOR TABLE " + table);
        Map<String, String> settings = new HashMap<>(Map.of(
                "name",
                table,
                "connector.class",
                "io.debezium.connector.postgresql.PostgresConnector",
                "plugin.name",
                "pgoutput",
                "topic.prefix",
                "shop",
                "slot.name",
                table,
                "publication.name",
                table,
                "table.include.list",
                "public." + table));
        settings.putAll(Map.of(
                "database.hostname",
                "127.0.0.1",
                "database.port",
                Integer.toString(port),
                "database.user",
                "postgres",
                "database.dbname",
                "postgres"));
        return settings;
    }

    /** The same with the settings that {@code weir init} advises. */
    public Map<String, String> debeziumLosingNothing(String table) {
        Map<String, String> settings = debezium(table);
        settings.putAll(Map.of(
                "skipped.operations", "none", "include.unknown.datatypes", "true", "interval.handling.mode", "string"));
        Stream.of("key", "value")
                .forEach(part -> settings.putAll(Map.of(
                        part + ".converter",
                        "org.apache.kafka.connect.json.JsonConverter",
                        part + ".converter.replace.null.with.default",
                        "false")));
        return settings;
    }

    /** The settings by which a connector takes signals from the topic {@code NAME_signals}, and reports to {@code NAME_notes}. */
    public static Map<String, String> signals(String name, Topics topics, String bootstrapServers) {
        Stream.of("_signals", "_notes").forEach(suffix -> topics.create(name + suffix, 1));
        return Map.of(
                "signal.enabled.channels",
                "kafka",
                "signal.kafka.topic",
                name + "_signals",
                "signal.kafka.bootstrap.servers",
                bootstrapServers,
                "signal.kafka.groupId",
                name,
                "signal.poll.interval.ms",
                "200",
                "notification.enabled.channels",
                "sink",
                "notification.sink.topic.name",
                name + "_notes");
    }

    /** A slot that nobody reads keeps the server's log. */
    public void dropSlot(String name) {
        Wait.patiently()
                .ignoreExceptions()
                .untilAsserted(() -> execute(
                        "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = '"
                                + name + "'"));
    }

    /** Stops the server in the middle of whatever it is doing, and keeps its data for {@link #resume}. */
    public void stop() {
        Unchecked.run(server::close);
    }

    public void resume() {
        server = start();
    }

    private EmbeddedPostgres start() {
        return Unchecked.get(() -> EmbeddedPostgres.builder()
                .setDataDirectory(data())
                .setCleanDataDirectory(false)
                .setPort(port)
                .setServerConfig("listen_addresses", "127.0.0.1," + host)
                .setServerConfig("synchronous_commit", "on")
                .setServerConfig("wal_level", "logical")
                .setPGStartupWait(Duration.ofMinutes(1))
                .start());
    }

    public void execute(String sql) {
        Unchecked.run(() -> {
            try (Connection connection = connect();
                    Statement statement = connection.createStatement()) {
                statement.execute(sql);
            }
        });
    }

    /** Each row of the query, with its cells joined by spaces. */
    public List<String> lines(String sql) {
        return Unchecked.get(() -> {
            try (Connection connection = connect();
                    Statement statement = connection.createStatement()) {
                statement.execute("SET TIME ZONE 'UTC'");
                return DuckDb.joined(DuckDb.cells(statement.executeQuery(sql)));
            }
        });
    }

    public Connection connect() throws SQLException {
        return DriverManager.getConnection(
                "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=postgres&preferQueryMode=simple");
    }

    private Path data() {
        return directory.path().resolve("data");
    }

    @Override
    public void close() {
        stop();
        directory.close();
    }
}
