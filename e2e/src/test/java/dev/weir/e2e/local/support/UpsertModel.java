package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Ledger;
import dev.weir.api.status.Progress;
import dev.weir.e2e.Services;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A table under seeded changes, the messages that Debezium would send of them, and what the documented rules make of those. */
public final class UpsertModel {
    public static final int PARTITIONS = 3;

    private static final String FIELDS = "id int32, n int32, notes string";

    public enum Kind {
        REMOVE("{}"),
        MARK("upsert: {onDelete: mark}"),
        FILTERED("transform: {where: n % 3 > 0}"),
        /** Its messages are shuffled, over all partitions. */
        VERSIONED("""
      transform: {select: ['*', "bigint(get_json_object(_source, '$.lsn')) AS lsn"]}
      upsert: {version: lsn}"""),
        FLATTENED("source: {envelope: none}");

        final String spec;

        Kind(String spec) {
            this.spec = spec;
        }
    }

    private record Row(int n, String notes) {}

    private final Kind kind;
    private final Random random;
    private final LocalPipeline pipeline;
    private final Map<Integer, Row> rows = new TreeMap<>();
    private final Map<Integer, Row> deleted = new TreeMap<>();
    private final List<ProducerRecord<byte[], byte[]>> log = new ArrayList<>();
    private long lsn;
    private long tombstones;
    private long read;
    private long deletes;

    public UpsertModel(Kind kind, Random random, LocalPipeline pipeline) {
        this.kind = kind;
        this.random = random;
        this.pipeline = pipeline.edit(kind.spec);
    }

    /** Sends so many more changes, and then some of the last ones again, as a connector does after a crash. */
    public void feed(int changes) {
        int first = log.size();
        for (int count = 0; count < changes; count++) {
            change();
        }
        List<ProducerRecord<byte[], byte[]>> sent = new ArrayList<>(log.subList(first, log.size()));
        // Flattened events have no position, by which a repeated change of key could be told.
        sent.addAll(log.subList(
                kind == Kind.FLATTENED ? log.size() : log.size() - random.nextInt(changes / 2), log.size()));
        if (kind == Kind.VERSIONED) {
            Collections.shuffle(sent, random);
        }
        Services.topics().send(sent);
        read += sent.size();
        tombstones += sent.stream().filter(record -> record.value() == null).count();
    }

    private void change() {
        int id = random.nextInt(12);
        int other = kind == Kind.FLATTENED ? 100 + (int) lsn : random.nextInt(12);
        Row row = rows.get(id);
        var next = new Row(random.nextInt(1000), "notes " + ++lsn);
        int dice = random.nextInt(10);
        if (row == null) {
            put("c", id, next, false, null);
        } else if (dice < 2) {
            delete(id, null);
        } else if (dice < 5 && !rows.containsKey(other)) {
            delete(id, other);
            put("c", other, new Row(next.n(), row.notes()), true, id);
        } else {
            put("u", id, dice < 8 ? new Row(next.n(), row.notes()) : next, dice < 8, null);
        }
    }

    private void put(String op, int id, Row row, boolean keepsNotes, Integer oldKey) {
        boolean leftOut = keepsNotes && kind != Kind.VERSIONED && kind != Kind.FILTERED;
        Map<String, Object> values =
                Map.of("id", id, "n", row.n(), "notes", leftOut ? ChangeEvents.UNAVAILABLE : row.notes());
        add(
                id,
                kind == Kind.FLATTENED
                        ? ChangeEvents.wrapped(ChangeEvents.struct(FIELDS), values)
                        : ChangeEvents.event(FIELDS, op, values, lsn),
                "__debezium.oldkey",
                oldKey);
        rows.put(id, row);
        deleted.remove(id);
    }

    private void delete(int id, Integer newKey) {
        if (kind != Kind.FLATTENED) {
            add(id, ChangeEvents.event(FIELDS, "d", Map.of("id", id), lsn), "__debezium.newkey", newKey);
        }
        add(id, null, "__debezium.newkey", newKey);
        deleted.put(id, rows.remove(id));
        deletes++;
    }

    private void add(int id, byte[] value, String header, Integer otherKey) {
        var record = new ProducerRecord<>(
                pipeline.topic,
                kind == Kind.VERSIONED ? random.nextInt(PARTITIONS) : id % PARTITIONS,
                ChangeEvents.key(id),
                value);
        if (otherKey != null) {
            record.headers().add(header, ("{\"id\":" + otherKey + "}").getBytes(UTF_8));
        }
        log.add(record);
    }

    /** Runs the pipeline to the end of its input, and compares the table, the ledger and the status with the model's. */
    public void check(Destination sink) {
        Progress end = pipeline.runOnce();
        boolean marks = kind == Kind.MARK || kind == Kind.VERSIONED;
        Stream<String> live = rows.entrySet().stream()
                .filter(row -> kind != Kind.FILTERED || row.getValue().n() % 3 > 0)
                .map(row -> text(row) + (marks ? " false" : ""));
        Stream<String> gone = deleted.entrySet().stream()
                .filter(row -> marks)
                .map(row -> (kind == Kind.MARK ? text(row) : row.getKey() + " null null") + " true");
        List<String> found = sink.table(
                pipeline, marks ? new String[] {"id", "n", "notes", "_deleted"} : new String[] {"id", "n", "notes"});

        assertThat(found)
                .map(row -> row.replaceFirst(" t$", " true").replaceFirst(" f$", " false"))
                .containsExactlyInAnyOrderElementsOf(Stream.concat(live, gone).toList());
        assertThat(end.warnings()).isNull();
        Ledger records = end.records();
        assertThat(List.of(records.read(), records.tombstones(), records.rejected(), records.refused()))
                .containsExactly(read, tombstones, 0L, 0L);
        assertThat(records.written() + records.deleted())
                .isEqualTo(records.accepted() + (kind == Kind.FLATTENED ? tombstones : 0));
        assertThat(records.duplicates() > 0)
                .as("whether any change was no newer than its row")
                .isEqualTo(kind == Kind.VERSIONED);
        if (kind != Kind.VERSIONED && kind != Kind.FILTERED) {
            assertThat(records.deleted()).isPositive().isBetween(deletes, tombstones);
        }
    }

    private static String text(Map.Entry<Integer, Row> row) {
        return row.getKey() + " " + row.getValue().n() + " " + row.getValue().notes();
    }
}
