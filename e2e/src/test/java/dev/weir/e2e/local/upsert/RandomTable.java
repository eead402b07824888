package dev.weir.e2e.local.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.weir.e2e.Services;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A table in PostgreSQL with a column of every type, under seeded DML and DDL. */
final class RandomTable {
    /** What a type may become, with every value exact. */
    private static final Map<String, List<String>> WIDER = Map.of(
            "smallint", List.of("integer", "numeric(12,2)", "text"),
            "integer", List.of("bigint", "text", "numeric", "double precision"),
            "bigint", List.of("text", "numeric"),
            "numeric(12,2)", List.of("numeric(16,4)", "text"),
            "real", List.of("double precision", "text"),
            "double precision", List.of("text"),
            "boolean", List.of("text"),
            "uuid", List.of("text"),
            "date", List.of("timestamp"),
            "smallint[]", List.of("numeric(12,2)[]"));

    private static final String KEY = "(region, id)";

    private final Database database = Services.database();
    private final Random random;
    private final String name;
    private final Map<String, PostgresTypes.Type> columns = new LinkedHashMap<>();
    private final List<String> dropped = new ArrayList<>();
    private final List<String> answers = new ArrayList<>();
    private final Map<String, Integer> counts = new TreeMap<>();
    private Runnable settle = () -> {};
    private boolean sendsOldRows;
    private int serial;

    RandomTable(String name, Random random) {
        this.name = name;
        this.random = random;
        PostgresTypes.all().forEach(type -> columns.put("c" + serial++, type));
        database.execute(PostgresTypes.DECLARATIONS);
        database.execute(definition(name));
        store();
    }

    /** The statement that has made it, for a table of that name. */
    String definition(String table) {
        return "CREATE TABLE %s (region text, id int, email text UNIQUE CHECK (email <> ''), boss text REFERENCES %<s (email) ON UPDATE CASCADE ON DELETE SET NULL, %s, PRIMARY KEY %s)"
                .formatted(
                        table,
                        columns.entrySet().stream()
                                .map(column -> column.getKey() + " "
                                        + column.getValue().sql())
                                .collect(joining(", ")),
                        KEY);
    }

    String name() {
        return name;
    }

    /** With its keys first. */
    Map<String, PostgresTypes.Type> columns() {
        Map<String, PostgresTypes.Type> all = new LinkedHashMap<>();
        Stream.of("region", "id", "email", "boss")
                .forEach(column -> all.put(column, PostgresTypes.named(column.equals("id") ? "bigint" : "text")));
        all.putAll(columns);
        return all;
    }

    /** The lines for {@code upsert.columns} that are true of the DDL whose messages prove nothing, in their order. */
    List<String> answers() {
        return answers;
    }

    Map<String, Integer> counts() {
        return counts;
    }

    /** From here on {@link #settle} waits until this connector has sent all changes so far. */
    void followedBy(ConnectWorker connect) {
        connect.await(connect::hasOffsets);
        settle = () -> {
            String last = "\"" + touch() + "\"";
            connect.await(() -> Services.topics().read("shop.public." + name).stream()
                    .anyMatch(record -> record.key() != null && new String(record.key(), UTF_8).contains(last)));
        };
    }

    /** From here on any value may be large. */
    void sendOldRows() {
        database.execute("ALTER TABLE " + name + " REPLICA IDENTITY FULL");
        sendsOldRows = true;
        store();
    }

    /** There are few keys, so that they are used again. */
    void change(int statements) {
        for (int count = 0; count < statements; count++) {
            String row = anyRow();
            int id = 1 + random.nextInt(20);
            String column = anyOf(List.copyOf(columns.keySet()));
            run(
                    "dml",
                    switch (random.nextInt(10)) {
                        case 0, 1, 2 ->
                            "INSERT INTO %s (region, id, email, boss, %s) VALUES ('%s', %d, 'e%d', (SELECT email FROM %1$s%s), %s) ON CONFLICT DO NOTHING"
                                    .formatted(
                                            name,
                                            String.join(", ", columns.keySet()),
                                            anyOf(List.of("eu", "us")),
                                            id,
                                            serial++,
                                            row,
                                            columns.keySet().stream()
                                                    .map(this::value)
                                                    .collect(joining(", ")));
                        case 3 -> "DELETE FROM " + name + row;
                        case 4 ->
                            "UPDATE " + name + " t SET id = " + id + row + " AND NOT EXISTS (SELECT FROM " + name
                                    + " WHERE region = t.region AND id = " + id + ")";
                        case 5 -> """
                        DO $$ DECLARE a text := (SELECT email FROM %1$s%2$s); b text := (SELECT email FROM %1$s%3$s); BEGIN
                        UPDATE %1$s SET email = 'aside' WHERE email = a; UPDATE %1$s SET email = a WHERE email = b;
                        UPDATE %1$s SET email = b WHERE email = 'aside'; END $$""".formatted(name, row, anyRow());
                        default -> "UPDATE " + name + " SET " + column + " = " + value(column) + row;
                    });
        }
    }

    /** Each kind in turn. A change follows each, as DDL that none shows cannot be told from the next. */
    void alter() {
        int kind = counts.getOrDefault("ddl", 0);
        counts.merge("ddl", 1, Integer::sum);
        String column = anyOf(List.copyOf(columns.keySet()));
        switch (kind % 9) {
            case 0 -> add("integer", " NOT NULL DEFAULT " + (1 + random.nextInt(999)), null);
            case 1, 6 -> {
                String next = newName();
                run("rename", "ALTER TABLE " + name + " RENAME " + column + " TO " + next);
                columns.put(next, columns.remove(column));
                answers.add("{name: " + next + ", renamedFrom: " + column + "}");
                if (kind % 9 == 6) {
                    run("add", "ALTER TABLE " + name + " ADD " + column + " text");
                    columns.put(column, PostgresTypes.named("text"));
                } else {
                    dropped.add(column);
                }
            }
            case 2 -> {
                run("drop", "ALTER TABLE " + name + " DROP " + column);
                columns.remove(column);
                dropped.add(column);
            }
            case 3 ->
                columns.keySet().stream()
                        .filter(each -> WIDER.containsKey(columns.get(each).sql()) && random.nextBoolean())
                        .toList()
                        .forEach(each -> {
                            String type = anyOf(WIDER.get(columns.get(each).sql()));
                            // The rewrite would store values out of line before the next call of store() could forbid
                            // it.
                            boolean inLine =
                                    !sendsOldRows && PostgresTypes.named(type).mayComeAsNull();
                            run(
                                    "convert",
                                    "ALTER TABLE " + name + " ALTER " + each + " TYPE " + type
                                            + (inLine ? ", ALTER " + each + " SET STORAGE MAIN" : ""));
                            columns.put(each, PostgresTypes.named(type));
                        });
            case 4 -> add("smallint", " DEFAULT 11", "11");
            case 7 ->
                columns.keySet().stream()
                        .filter(each -> columns.get(each).sql().matches("numeric\\([0-9]{2},[24]\\)"))
                        .findFirst()
                        .ifPresent(each -> {
                            run(
                                    "narrow",
                                    "UPDATE %s SET %s = round(%<s); ALTER TABLE %1$s ALTER %2$s TYPE integer"
                                            .formatted(name, each));
                            columns.put(each, PostgresTypes.named("integer"));
                        });
            case 5 -> run("convert", "ALTER TABLE " + name + " ALTER id TYPE bigint");
            // In a column that Weir adds to PostgreSQL, the others keep Debezium's form, which no cast undoes.
            default ->
                add(
                        anyOf(PostgresTypes.all().stream()
                                        .filter(type -> !type.asBytes()
                                                && !type.element().matches("point|.*bit.*|hstore|positive|json"))
                                        .toList())
                                .sql(),
                        "",
                        null);
        }
        store();
        touch();
    }

    /** Each stored row gets a value of its own, which no change shows. */
    void addAVolatileDefault() {
        add("uuid", " DEFAULT gen_random_uuid()", null);
        store();
        touch();
    }

    /** Inserts a row, and returns its region. */
    String touch() {
        String region = "mark" + serial++;
        run("dml", "INSERT INTO " + name + " (region, id) VALUES ('" + region + "', 0)");
        return region;
    }

    private void add(String type, String rest, String fill) {
        String column = newName();
        run("add", "ALTER TABLE " + name + " ADD " + column + " " + type + rest);
        columns.put(column, PostgresTypes.named(type));
        if (fill != null) {
            answers.add("{name: " + column + ", fill: \"" + fill + "\"}");
        }
        // Debezium asks for a column's default when it reads a change, and finds none if the column has gone by then.
        settle.run();
    }

    /** Has every value of some size stored out of line, and not compressed, unless Debezium would then lose it. */
    private void store() {
        database.execute(database
                .lines("SELECT attname FROM pg_attribute WHERE attrelid = '" + name
                        + "'::regclass AND attstorage <> 'p' AND attname ~ '^c[0-9]'")
                .stream()
                .map(column -> "ALTER " + column + " SET STORAGE "
                        + (sendsOldRows || !columns.get(column).mayComeAsNull() ? "EXTERNAL" : "MAIN"))
                .collect(joining(", ", "ALTER TABLE " + name + " ", "")));
    }

    private String newName() {
        return !dropped.isEmpty() && random.nextBoolean() ? dropped.remove(0) : "c" + serial++;
    }

    private String anyRow() {
        return " WHERE " + KEY + " = (SELECT region, id FROM " + name + " WHERE id > 0 ORDER BY md5(id || region || '"
                + random.nextInt() + "') LIMIT 1)";
    }

    private String value(String column) {
        // A null that may stand for a large value stalls, unless the change has its old row.
        boolean plain = sendsOldRows || !columns.get(column).mayComeAsNull();
        return random.nextInt(8) == 0 && plain ? "DEFAULT" : columns.get(column).draw(random, sendsOldRows);
    }

    private <T> T anyOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private void run(String kind, String sql) {
        counts.merge(kind, 1, Integer::sum);
        database.execute(sql);
    }

    void settle() {
        settle.run();
    }
}
