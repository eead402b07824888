package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.e2e.Services;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.StringJoiner;
import java.util.stream.IntStream;

/** A schema of PostgreSQL whose tables change at random, and a real Debezium that sends their changes to {@code shop.SCHEMA.TABLE}. */
public final class CapturedDatabase implements AutoCloseable {
    public static final String[] COLUMNS = {"id", "n", "note"};

    private static final int KEYS = 15;

    public final String schema = Services.uniqueName("db").replace('-', '_');
    private final Database database = Services.database();
    private final List<String> tables = new ArrayList<>();
    private final Random random;
    private final ConnectWorker connect;
    private int serial;

    public CapturedDatabase(int count, Random random) {
        this.random = random;
        database.execute("CREATE SCHEMA " + schema + "; CREATE TABLE " + schema + " (id int)");
        IntStream.range(0, count).forEach(index -> create("t" + index, true));
        Map<String, String> settings = database.debeziumLosingNothing(schema);
        database.execute("ALTER PUBLICATION %1$s SET TABLES IN SCHEMA %1$s".formatted(schema));
        settings.putAll(Map.of(
                "table.include.list",
                schema + "\\..*",
                "topic.creation.default.replication.factor",
                "1",
                "topic.creation.default.partitions",
                "2"));
        settings.putAll(
                Database.signals(schema, Services.topics(), Services.broker().bootstrapServers()));
        connect = new ConnectWorker(
                Services.broker().bootstrapServers(),
                Map.of("offset.flush.interval.ms", "1000"),
                settings,
                List.of("-Xmx512m"));
        connect.await(connect::hasOffsets);
    }

    public String prefix() {
        return "shop." + schema;
    }

    public List<String> tables() {
        return List.copyOf(tables);
    }

    /** A table with no primary key sends its old rows, or PostgreSQL would refuse to change them. */
    public void create(String table, boolean hasKey) {
        tables.add(table);
        database.execute(
                "CREATE TABLE %1$s.%2$s (id int %3$s, n int, note text); ALTER TABLE %1$s.%2$s REPLICA IDENTITY %4$s; INSERT INTO %1$s.%2$s VALUES (0, 0, 'first')"
                        .formatted(schema, table, hasKey ? "PRIMARY KEY" : "NOT NULL", hasKey ? "DEFAULT" : "FULL"));
    }

    /** Changes every table, and some far more than others. Returns when the topics have all of it. */
    public void change(int statements) {
        var sql = new StringJoiner("; ");
        for (int count = 0; count < statements; count++) {
            String table =
                    schema + "." + tables.get(tables.size() - 1 - random.nextInt(1 + random.nextInt(tables.size())));
            sql.add((switch (random.nextInt(6)) {
                        case 0 -> "DELETE FROM %1$s WHERE id = %2$d";
                        case 1, 2 -> "UPDATE %1$s SET n = %3$d WHERE id = %2$d";
                        default ->
                            "INSERT INTO %1$s SELECT %2$d, %3$d, 'note%3$d' WHERE NOT EXISTS (SELECT FROM %1$s WHERE id = %2$d)";
                    })
                    .formatted(table, 1 + random.nextInt(KEYS), serial++));
        }
        String last = "last" + serial++;
        tables.forEach(table -> sql.add("UPDATE %s.%s SET note = '%s' WHERE id = 0".formatted(schema, table, last)));
        database.execute(sql.toString());
        for (String table : tables) {
            connect.await(() ->
                    Services.topics().admin().listTopics().names().get().contains(topicOf(table))
                            && Services.topics().read(topicOf(table)).stream()
                                    .anyMatch(record -> record.value() != null
                                            && new String(record.value(), UTF_8).contains('"' + last + '"')));
        }
    }

    public List<String> rows(String table) {
        return database.lines("SELECT " + String.join(", ", COLUMNS) + " FROM " + schema + "." + table);
    }

    public long messages(String table) {
        return Services.topics().endOffsets(topicOf(table)).values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }

    public long messages() {
        return tables.stream().mapToLong(this::messages).sum();
    }

    private String topicOf(String table) {
        return prefix() + "." + table;
    }

    @Override
    public void close() {
        connect.close();
        database.dropSlot(schema);
    }
}
