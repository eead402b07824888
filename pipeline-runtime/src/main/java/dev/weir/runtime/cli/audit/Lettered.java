package dev.weir.runtime.cli.audit;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.deadletter.LetterFile;
import dev.weir.runtime.output.deadletter.StoredLetter;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.roaringbitmap.longlong.Roaring64NavigableMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The records that are dead letters on the volume, and so are known to have given no row, whatever today's spec makes of them. */
final class Lettered implements Serializable {
    private static final Logger LOG = LoggerFactory.getLogger(Lettered.class);

    private final Map<Partition, Roaring64NavigableMap> messages = new HashMap<>();
    private final Map<Place, BitSet> records = new HashMap<>();
    private long holdingKeys;

    private record Place(Partition partition, long offset) implements Serializable {}

    /** As of the commit. */
    static Lettered in(Path directory, UUID queryId, Commit last) throws IOException {
        var lettered = new Lettered();
        for (LetterFile file : LetterFile.list(directory, queryId)) {
            if (file.batchId() > last.redrive().fed() && file.batchId() <= last.batchId()) {
                lettered.read(file.path());
            }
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
        letter.record()
                .ifPresentOrElse(
                        record -> records.computeIfAbsent(
                                        new Place(letter.partition(), letter.offset()), first -> new BitSet())
                                .set(record),
                        () -> messages.computeIfAbsent(letter.partition(), first -> new Roaring64NavigableMap())
                                .addLong(letter.offset()));
        holdingKeys += letter.holdsKey() ? 1 : 0;
    }

    boolean hasMessage(Partition partition, long offset) {
        return messages.containsKey(partition) && messages.get(partition).contains(offset);
    }

    /** The places of a message's records that are letters. */
    BitSet recordsOf(Partition partition, long offset) {
        return records.getOrDefault(new Place(partition, offset), new BitSet(0));
    }

    /** How many of them dedupe let through, and so held back their copies. */
    long holdingKeys() {
        return holdingKeys;
    }
}
