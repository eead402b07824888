package dev.weir.runtime.engine;

import static java.util.stream.Collectors.joining;

import dev.weir.api.Json;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A table with an id and some text columns, and the change events that Debezium would send of it. */
final class ScriptedDatabase {
    private final ScriptedSource topic;
    private final int partitions;
    private final Map<Integer, String> rows = new TreeMap<>();
    private List<String> columns = List.of("name");
    private String table = "people";
    private long lsn;

    ScriptedDatabase(ScriptedSource topic) {
        this.topic = topic;
        this.partitions = topic.availableOffsets().ends().partitions().size();
    }

    /** Every column of a row has the same value. */
    List<String> rows() {
        return rows.entrySet().stream()
                .map(row -> row.getKey() + " " + row.getValue())
                .toList();
    }

    ScriptedDatabase named(String name) {
        table = name;
        return this;
    }

    void setColumns(String... names) {
        columns = List.of(names);
    }

    ScriptedDatabase put(int id, String value) {
        send(id % partitions, id, rows.put(id, value) == null ? "c" : "u", "false");
        return this;
    }

    void delete(int id) {
        if (rows.containsKey(id)) {
            send(id % partitions, id, "d", "false");
            rows.remove(id);
        }
    }

    /** As Debezium does by default, it sends no event. */
    void truncateUnseen() {
        rows.clear();
    }

    void truncate(int partition) {
        rows.clear();
        send(partition, null, "t", "false");
    }

    /** Sends at most so many rows of a snapshot. */
    void snapshot(int maxRows) {
        List<Integer> ids = List.copyOf(rows.keySet());
        lsn++;
        for (int index = 0; index < Math.min(maxRows, ids.size()); index++) {
            send(
                    ids.get(index) % partitions,
                    ids.get(index),
                    "r",
                    index == ids.size() - 1 ? "last" : index == 0 ? "first" : "true");
        }
    }

    private void send(int partition, Integer id, String op, String snapshot) {
        Map<String, Object> row = new LinkedHashMap<>();
        row.put("id", id);
        columns.forEach(column -> row.put(column, id == null ? null : rows.get(id)));
        String fields = "{\"field\":\"id\",\"type\":\"int32\"}"
                + columns.stream()
                        .map(column -> ",{\"field\":\"" + column + "\",\"type\":\"string\",\"optional\":true}")
                        .collect(joining());
        lsn += op.equals("r") ? 0 : 1;
        topic.send(partition, id == null ? null : "{\"id\":" + id + "}", """
   {"schema":{"type":"struct","fields":[{"field":"op","type":"string"},
   {"field":"before","type":"struct","optional":true,"fields":[%1$s]},{"field":"after","type":"struct","optional":true,"fields":[%1$s]},
   {"field":"source","type":"struct","fields":[{"field":"lsn","type":"int64"},{"field":"snapshot","type":"string"},
   {"field":"name","type":"string"},{"field":"schema","type":"string"},{"field":"table","type":"string"}]}]},
   "payload":{"op":"%2$s","before":%3$s,"after":%4$s,"source":{"lsn":%5$d,"snapshot":"%6$s","name":"shop","schema":"public","table":"%7$s"}}}""".formatted(
                        fields,
                        op,
                        op.equals("d") ? Json.write(row) : null,
                        id == null || op.equals("d") ? null : Json.write(row),
                        lsn,
                        snapshot,
                        table));
    }
}
