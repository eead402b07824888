package dev.weir.runtime.engine.backup;

import dev.weir.api.Json;
import dev.weir.runtime.output.table.JournalEntry;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;

/**
 * The committed batches that the backup store lacks so far. The table's marker carries them meanwhile. So no batch waits for the store, and every
 * visible batch is on record if the volume is lost.
 */
final class Journal {
    /** A marker comes near this size only while the store is unavailable. Beyond it, the oldest batches are left out. */
    private static final int MAX_CHARACTERS_IN_A_MARKER = 64 << 10;

    private static final int MIN_CHARACTERS_TO_SEND = 4 << 10;
    private static final int MAX_CHARACTERS = 4 << 20;

    private final Deque<Sized> unsent = new ArrayDeque<>();
    private int characters;

    private record Sized(JournalEntry entry, int characters) {}

    synchronized void add(JournalEntry entry) {
        if (!unsent.isEmpty() && unsent.getLast().entry().batchId() >= entry.batchId()) {
            return;
        }
        unsent.add(new Sized(entry, Json.write(entry).length()));
        characters += unsent.getLast().characters();
        while (characters > MAX_CHARACTERS) {
            characters -= unsent.removeFirst().characters();
        }
    }

    /** The entries for the marker of a batch that is about to commit, ending with that batch's own. */
    synchronized List<JournalEntry> endingIn(JournalEntry entry) {
        Deque<JournalEntry> trail = new ArrayDeque<>(List.of(entry));
        int room = MAX_CHARACTERS_IN_A_MARKER;
        for (Iterator<Sized> earlier = unsent.descendingIterator(); earlier.hasNext() && room > 0; ) {
            Sized next = earlier.next();
            trail.addFirst(next.entry());
            room -= next.characters();
        }
        return List.copyOf(trail);
    }

    /** Returns no entries until there are enough to be worth a request. */
    synchronized List<JournalEntry> toSend() {
        return characters < MIN_CHARACTERS_TO_SEND
                ? List.of()
                : unsent.stream().map(Sized::entry).toList();
    }

    synchronized void storedUpTo(long batchId) {
        while (!unsent.isEmpty() && unsent.getFirst().entry().batchId() <= batchId) {
            characters -= unsent.removeFirst().characters();
        }
    }
}
