package dev.weir.runtime.output.deadletter;

import dev.weir.runtime.common.offsets.Partition;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.roaringbitmap.longlong.Roaring64NavigableMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The records that are dead letters on the volume, and so are known to have given no row, whatever today's spec makes of them. */
public final class Lettered implements Serializable {
    private static final Logger LOG = LoggerFactory.getLogger(Lettered.class);

    private final Map<Sent, Roaring64NavigableMap> messages = new HashMap<>();
    private final Map<Place, BitSet> records = new HashMap<>();
    private long holdingKeys;
    private Instant earliest = Instant.MAX;

    /** A topic that was created again has other messages at the same offsets, which were sent at other times. */
    public record Sent(Partition partition, long second) implements Serializable {
        public static Sent at(Partition partition, Instant time) {
            return new Sent(partition, time.getEpochSecond());
        }
    }

    private record Place(Sent sent, long offset) implements Serializable {}

    static Lettered in(List<LetterFile> files) throws IOException {
        var lettered = new Lettered();
        for (LetterFile file : files) {
            lettered.read(file.path());
        }
        return lettered;
    }

    private void read(Path file) throws IOException {
        try (Stream<String> lines = Files.lines(file)) {
            lines.filter(line -> !line.isBlank()).forEach(line -> add(StoredLetter.parse(line, file)));
        } catch (NoSuchFileException e) {
            LOG.debug("A running driver has just removed {}", file, e);
        }
    }

    private void add(StoredLetter letter) {
        Sent sent = Sent.at(letter.partition(), letter.timestamp());
        letter.record()
                .ifPresentOrElse(
                        record -> records.computeIfAbsent(new Place(sent, letter.offset()), first -> new BitSet())
                                .set(record),
                        () -> messages.computeIfAbsent(sent, first -> new Roaring64NavigableMap())
                                .addLong(letter.offset()));
        holdingKeys += letter.holdsKey() ? 1 : 0;
        earliest = letter.timestamp().isBefore(earliest) ? letter.timestamp() : earliest;
    }

    public boolean hasMessage(Sent sent, long offset) {
        return messages.containsKey(sent) && messages.get(sent).contains(offset);
    }

    /** The places of a message's records that are letters. */
    public BitSet recordsOf(Sent sent, long offset) {
        return records.getOrDefault(new Place(sent, offset), new BitSet(0));
    }

    /** How many of them dedupe let through, and so held back their copies. */
    public long holdingKeys() {
        return holdingKeys;
    }

    /** When the first of their messages was sent. */
    public Instant earliest() {
        return earliest;
    }
}
