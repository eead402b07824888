package dev.weir.runtime.output.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.KeyValueStore;
import dev.weir.runtime.input.schema.Change;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;

/** Which of several topics each row has come from, on the volume, so that no topic's rows replace another's. */
final class KeyTopics implements AutoCloseable {

    private final KeyValueStore store;

    /** What the batch in hand does to it. A key that it deletes has an empty topic. */
    private final Map<String, String> changed = new HashMap<>();

    KeyTopics(Path folder) throws IOException {

        for (Path ofAnEpoch : DurableFiles.list(requireNonNull(folder.getParent()))) {
            if (!ofAnEpoch.equals(folder)) {
                DurableFiles.deleteTree(ofAnEpoch);
            }
        }
        store = new KeyValueStore(folder);
    }

    /** Throws a {@link Failure} if a change is of a row that another topic has brought. */
    void requireApart(List<SpooledChange> entries, StructType keyType) throws IOException {
        changed.clear();
        for (SpooledChange entry : entries) {
            if (!entry.isRejected() && !entry.key().anyNull()) {
                String key = UUID.nameUUIDFromBytes(nameOf(entry, keyType)).toString();
                Change.Sent sent = entry.change().sent();
                String owner = changed.containsKey(key) ? changed.get(key) : storedOwner(key);
                if (!owner.isEmpty() && !owner.equals(sent.topic())) {
                    throw collision(sent, owner);
                }
                changed.put(key, entry.deletes() ? "" : sent.topic());
            }
        }
    }

    /** Once the batch is in the sink. */
    void committed() throws IOException {
        List<KeyValueStore.Update> updates = new ArrayList<>();
        changed.forEach((key, topic) -> updates.add(
                new KeyValueStore.Update(key.getBytes(UTF_8), topic.isEmpty() ? null : topic.getBytes(UTF_8))));
        store.write(updates);
    }

    private String storedOwner(String key) throws IOException {
        return new String(requireNonNullElse(store.get(key.getBytes(UTF_8)), new byte[0]), UTF_8);
    }

    /** Unlike its bytes, a key's text stays when its type is widened. */
    private static byte[] nameOf(SpooledChange entry, StructType keyType) {
        return IntStream.range(0, keyType.size())
                .mapToObj(place -> entry.key().get(place, keyType.fields()[place].dataType()))
                .map(value -> value instanceof byte[] bytes ? Arrays.toString(bytes) : value.toString())
                .collect(joining("\0"))
                .getBytes(UTF_8);
    }

    private static Failure collision(Change.Sent sent, String owner) {
        return new Failure(
                Reason.CHANGE_MISSED,
                "The change at " + sent.place() + " has the key of a row from the topic " + owner
                        + ", and would replace that. Give each topic a pipeline of its own. Or to keep both rows, add _topic to spec.transform.select and spec.upsert.keys,"
                        + " in a new epoch and a new table. If both topics hold the same rows, set spec.upsert.onMissedChange to continue.");
    }

    @Override
    public void close() {
        store.close();
    }
}
