package dev.weir.e2e.local.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Unchecked;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Writes the changes of a PostgreSQL table as Debezium does, with their schemas and their places in the log. The first column is the key. */
public final class TableChanges {
    private static final Pattern COLUMN =
            Pattern.compile("(\\w+) (\\w+)(?:\\((\\d+),(\\d+)\\))?(\\[])?( NOT NULL)?(?: DEFAULT (.*))?");

    private final String topic;
    private final List<ProducerRecord<byte[], byte[]>> unsent = new ArrayList<>();
    private List<ObjectNode> columns = List.of();
    private Long lsn = 1000L;
    private int partition;
    private long millis = System.currentTimeMillis() - 3_600_000;

    /** Each column is a name and Connect's type, then perhaps NOT NULL, and a DEFAULT in JSON. */
    public TableChanges(String topic, String columns) {
        this.topic = topic;
        alter(columns);
    }

    public TableChanges alter(String definitions) {
        columns =
                Arrays.stream(definitions.split(", ")).map(TableChanges::column).toList();
        return this;
    }

    private static ObjectNode column(String definition) {
        Matcher parts = COLUMN.matcher(definition);
        assertThat(parts.matches()).as(definition).isTrue();
        ObjectNode field = Json.MAPPER.createObjectNode().put("type", parts.group(2));
        if (parts.group(3) != null) {
            field.put("type", "bytes")
                    .put("name", "org.apache.kafka.connect.data.Decimal")
                    .putObject("parameters")
                    .put("connect.decimal.precision", parts.group(3))
                    .put("scale", parts.group(4));
        }
        field = parts.group(5) == null
                ? field
                : Json.MAPPER.createObjectNode().put("type", "array").set("items", field);
        if (parts.group(7) != null) {
            field.set("default", Unchecked.get(() -> Json.MAPPER.readTree(parts.group(7))));
        }
        return field.put("field", parts.group(1)).put("optional", parts.group(6) == null);
    }

    /** Of the next change. Those after it count on from there. */
    public TableChanges at(Long position) {
        lsn = position;
        return this;
    }

    public TableChanges in(int next) {
        partition = next;
        return this;
    }

    public TableChanges read(Object... row) {
        return add("r", null, row);
    }

    public TableChanges insert(Object... row) {
        return add("c", null, row);
    }

    public TableChanges update(Object... row) {
        return add("u", null, row);
    }

    /** As under REPLICA IDENTITY FULL. */
    public TableChanges updateFrom(List<Object> before, Object... row) {
        return add("u", before.toArray(), row);
    }

    public TableChanges delete(Object key) {
        return add("d", new Object[] {key}, null);
    }

    public TableChanges truncate() {
        return add("t", null, null);
    }

    /** An update of the key: a delete and an insert at one place in the log, which name each other. */
    public TableChanges move(Object from, Object... row) {
        Long position = lsn;
        delete(from).at(position).insert(row);
        ProducerRecord<byte[], byte[]> delete = unsent.get(unsent.size() - 2);
        ProducerRecord<byte[], byte[]> insert = unsent.get(unsent.size() - 1);
        delete.headers().add("__debezium.newkey", insert.key());
        insert.headers().add("__debezium.oldkey", delete.key());
        return this;
    }

    private TableChanges add(String op, Object[] before, Object[] after) {
        ObjectNode row = Json.MAPPER.createObjectNode().put("type", "struct").put("name", "shop.public.things.Value");
        row.putArray("fields").addAll(columns);
        ObjectNode schema = ChangeEvents.struct("op string");
        schema.withArray("fields")
                .add(row.deepCopy().put("field", "before"))
                .add(row.put("field", "after"))
                .add(ChangeEvents.struct("lsn int64, txId int64").put("field", "source"));
        Map<String, Object> event = new HashMap<>(Map.of("op", op, "source", Collections.singletonMap("lsn", lsn)));
        event.put("before", valuesOf(before));
        event.put("after", valuesOf(after));
        ObjectNode key = Json.MAPPER.createObjectNode().put("type", "struct");
        key.putArray("fields").add(columns.get(0));
        Object[] keyed = after != null ? after : before;
        unsent.add(new ProducerRecord<>(
                topic,
                partition,
                millis++,
                keyed == null ? null : ChangeEvents.wrapped(key, valuesOf(new Object[] {keyed[0]})),
                ChangeEvents.wrapped(schema, event)));
        lsn = lsn == null ? null : lsn + 1;
        return this;
    }

    private Map<String, Object> valuesOf(Object[] row) {
        Map<String, Object> values = new LinkedHashMap<>();
        for (int place = 0; row != null && place < row.length; place++) {
            values.put(
                    columns.get(place).get("field").asText(),
                    row[place] instanceof BigDecimal number
                            ? number.unscaledValue().toByteArray()
                            : row[place]);
        }
        return row == null ? null : values;
    }

    /** Returns what it has sent. */
    public List<ProducerRecord<byte[], byte[]>> send() {
        List<ProducerRecord<byte[], byte[]>> sent = hold();
        Services.topics().send(sent);
        return sent;
    }

    /** Returns what it would send. */
    public List<ProducerRecord<byte[], byte[]>> hold() {
        List<ProducerRecord<byte[], byte[]>> held = List.copyOf(unsent);
        unsent.clear();
        return held;
    }

    /** As a connector does after a crash. */
    public void sendAgain(List<ProducerRecord<byte[], byte[]>> sent) {
        sent.forEach(record -> unsent.add(new ProducerRecord<>(
                topic, record.partition(), millis++, record.key(), record.value(), record.headers())));
        send();
    }
}
