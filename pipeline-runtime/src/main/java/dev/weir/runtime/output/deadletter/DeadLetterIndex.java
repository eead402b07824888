package dev.weir.runtime.output.deadletter;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.time.Instant;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.roaringbitmap.longlong.Roaring64NavigableMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The records that are dead letters on the volume. They are known to have given no row, whatever the current spec would make of them. */
public final class DeadLetterIndex implements Serializable {
    private static final Logger LOG = LoggerFactory.getLogger(DeadLetterIndex.class);

    private final Map<Sent, Roaring64NavigableMap> messages = new HashMap<>();
    private final Map<MessageId, BitSet> records = new HashMap<>();
    private long holdingKeys;
    private Instant earliest = Instant.MAX;

    /** The timestamp is part of the key, because a recreated topic has other messages at the same offsets. */
    private record Sent(Partition partition, long second) implements Serializable {
        static Sent of(Message message) {
            return new Sent(
                    new Partition(message.topic(), message.partition()),
                    Micros.toInstant(message.timestampMicros()).getEpochSecond());
        }
    }

    private record MessageId(Sent sent, long offset) implements Serializable {}

    public static DeadLetterIndex in(List<DeadLetterFile> files, Predicate<StoredDeadLetter> wanted)
            throws IOException {
        var index = new DeadLetterIndex();
        forEach(files, letter -> Optional.of(letter).filter(wanted).ifPresent(index::add));
        return index;
    }

    public static void forEach(List<DeadLetterFile> files, Consumer<StoredDeadLetter> visitor) throws IOException {
        for (DeadLetterFile file : files) {
            try (Stream<String> lines = Files.lines(file.path())) {
                lines.filter(line -> !line.isBlank())
                        .forEach(line -> visitor.accept(StoredDeadLetter.parse(line, file.path())));
            } catch (NoSuchFileException e) {
                LOG.debug("A running driver has just removed {}", file, e);
            }
        }
    }

    public boolean isEmpty() {
        return messages.isEmpty() && records.isEmpty();
    }

    private void add(StoredDeadLetter letter) {
        var sent = new Sent(letter.partition(), letter.timestamp().getEpochSecond());
        letter.record()
                .ifPresentOrElse(
                        record -> records.computeIfAbsent(new MessageId(sent, letter.offset()), first -> new BitSet())
                                .set(record),
                        () -> messages.computeIfAbsent(sent, first -> new Roaring64NavigableMap())
                                .addLong(letter.offset()));
        holdingKeys += letter.holdsKey() ? 1 : 0;
        earliest = letter.timestamp().isBefore(earliest) ? letter.timestamp() : earliest;
    }

    /** Whether the whole message is a dead letter. */
    public boolean hasMessage(Message message) {
        Roaring64NavigableMap offsets = messages.get(Sent.of(message));
        return offsets != null && offsets.contains(message.offset());
    }

    /** The indexes of the message's records that are dead letters. */
    public BitSet recordsOf(Message message) {
        return records.getOrDefault(new MessageId(Sent.of(message), message.offset()), new BitSet(0));
    }

    /** How many of the records passed dedupe before they failed, and so kept their duplicates out. */
    public long holdingKeys() {
        return holdingKeys;
    }

    /** The timestamp of the oldest message. */
    public Instant earliest() {
        return earliest;
    }
}
