package dev.weir.runtime.output.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.KeyValueStore;
import dev.weir.runtime.input.schema.Change;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Records on the volume which of several topics each row has come from, so that no topic's rows replace another's.
 *
 * <p>A batch's updates are stored as pending before the table commits, and count once a later batch begins. So no crash loses them.
 */
final class KeyTopics implements AutoCloseable {
    /** Precedes the key of a pending update. The other keys start with a hexadecimal digit. */
    private static final char PENDING = 'p';

    private static final String PENDING_BATCH = "last-batch";

    /** Is present if the table may hold rows that this store does not know. */
    private static final String INCOMPLETE = "incomplete";

    /** The topic of a key whose row was deleted. */
    private static final String NO_TOPIC = "";

    private final KeyValueStore store;
    private final ChangeLayout layout;
    private final boolean isIncomplete;

    /** {@code hasLostBatches} says that the table has batches which this volume may not have seen. */
    KeyTopics(Path folder, ChangeLayout layout, boolean hasLostBatches) throws IOException {
        for (Path ofAnEpoch : DurableFiles.list(requireNonNull(folder.getParent()))) {
            if (!ofAnEpoch.equals(folder)) {
                DurableFiles.deleteTree(ofAnEpoch);
            }
        }
        this.store = new KeyValueStore(folder);
        this.layout = layout;
        this.isIncomplete = hasLostBatches || get(INCOMPLETE) != null;
    }

    /** Throws a {@link Failure} if a change is of a row that another topic has brought, or may have brought. */
    void requireApart(long batchId, List<SpooledChange> changes, StoredRows table) throws IOException {
        settlePending(batchId);
        Map<String, String> topics = new HashMap<>();
        List<KeyState> unknown = new ArrayList<>();
        Set<Change.Sent> keyChanges = changes.stream()
                .map(SpooledChange::change)
                .filter(change -> change.kind() == Change.Kind.VACATE)
                .map(Change::sent)
                .collect(toSet());
        for (SpooledChange change : changes) {
            if (!change.isRejected() && !change.key().anyNull()) {
                String key =
                        UUID.nameUUIDFromBytes(nameOf(change, layout.keyType())).toString();
                Change.Sent sent = change.change().sent();
                String owner = topics.containsKey(key) ? topics.get(key) : get(key);
                if (owner == null && isIncomplete && !showsItsOwnRow(change.change(), keyChanges)) {
                    var state = new KeyState(change.key());
                    state.pending.add(change);
                    unknown.add(state);
                } else if (owner != null && !owner.equals(NO_TOPIC) && !owner.equals(sent.topic())) {
                    throw collision(sent, "from the topic " + owner, "both topics hold the same rows");
                }
                topics.put(key, change.deletes() ? NO_TOPIC : sent.topic());
            }
        }
        requireNotStored(unknown, table);
        List<KeyValueStore.Update> updates = new ArrayList<>(
                List.of(update(PENDING_BATCH, Long.toString(batchId)), update(INCOMPLETE, isIncomplete ? "" : null)));
        topics.forEach((key, topic) -> updates.add(update(PENDING + key, topic)));
        store.write(updates);
    }

    /** Applies the pending updates if they are those of an earlier batch, and drops them if that batch runs again. */
    private void settlePending(long batchId) throws IOException {
        String pendingBatch = get(PENDING_BATCH);
        boolean committed = pendingBatch != null && Long.parseLong(pendingBatch) < batchId;
        List<KeyValueStore.Update> updates = new ArrayList<>();
        store.forEach((byte) PENDING, (key, topic) -> {
            updates.add(new KeyValueStore.Update(key, null));
            if (committed) {
                // A complete store needs no entry to know that a key has no row.
                boolean keeps = topic.length > 0 || isIncomplete;
                updates.add(new KeyValueStore.Update(Arrays.copyOfRange(key, 1, key.length), keeps ? topic : null));
            }
        });
        store.write(updates);
    }

    /** Debezium's delete, or its update that keeps the key, follows its topic's insert of the row. That insert has passed this check. */
    private boolean showsItsOwnRow(Change change, Set<Change.Sent> keyChanges) {
        return layout.upsert().enveloped()
                && (!change.kind().puts()
                        || (change.kind() == Change.Kind.UPDATE && !keyChanges.contains(change.sent())));
    }

    private static void requireNotStored(List<KeyState> keys, StoredRows table) throws IOException {
        table.find(keys, new BitSet(), (key, row) -> {
            throw collision(
                    key.pending.element().change().sent(),
                    "whose topic is not known since the checkpoint was lost",
                    "the topics share no keys, or hold the same rows");
        });
    }

    private @Nullable String get(String key) throws IOException {
        byte[] value = store.get(key.getBytes(UTF_8));
        return value == null ? null : new String(value, UTF_8);
    }

    private static KeyValueStore.Update update(String key, @Nullable String value) {
        return new KeyValueStore.Update(key.getBytes(UTF_8), value == null ? null : value.getBytes(UTF_8));
    }

    /** Unlike its bytes, a key's text stays when its type is widened. */
    private static byte[] nameOf(SpooledChange entry, StructType keyType) {
        return IntStream.range(0, keyType.size())
                .mapToObj(place -> entry.key().get(place, keyType.fields()[place].dataType()))
                .map(value -> value instanceof byte[] bytes ? Arrays.toString(bytes) : value.toString())
                .collect(joining("\0"))
                .getBytes(UTF_8);
    }

    private static Failure collision(Change.Sent sent, String origin, String harmlessIf) {
        return new Failure(
                Reason.CHANGE_MISSED,
                "The change at " + sent.place() + " has the key of a row " + origin
                        + ", and would replace that. Give each topic a pipeline of its own. Or to keep both rows, add _topic to spec.transform.select and spec.upsert.keys,"
                        + " in a new epoch and a new table. If " + harmlessIf
                        + ", set spec.upsert.onMissedChange to continue.");
    }

    @Override
    public void close() {
        store.close();
    }
}
