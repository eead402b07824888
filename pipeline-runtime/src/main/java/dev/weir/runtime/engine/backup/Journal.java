package dev.weir.runtime.engine.backup;

import dev.weir.api.Json;
import dev.weir.runtime.output.table.Step;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;

/**
 * The committed batches that the store does not know of yet. The sink's marker carries them meanwhile, so no batch waits
 * for the store, and none that shows is unknown after a loss.
 */
final class Journal {
    /** Only while the store is away does a marker come near this. Beyond it, the oldest batches are left out. */
    private static final int MAX_CHARACTERS_IN_A_MARKER = 64 << 10;

    private static final int CHARACTERS_WORTH_SENDING = 4 << 10;
    private static final int MAX_CHARACTERS = 4 << 20;

    private final Deque<Sized> unsent = new ArrayDeque<>();
    private int characters;

    private record Sized(Step step, int characters) {}

    synchronized void add(Step step) {
        if (!unsent.isEmpty() && unsent.getLast().step().batchId() >= step.batchId()) {
            return;
        }
        unsent.add(new Sized(step, Json.write(step).length()));
        characters += unsent.getLast().characters();
        while (characters > MAX_CHARACTERS) {
            characters -= unsent.removeFirst().characters();
        }
    }

    /** For the marker of a batch that is about to commit. */
    synchronized List<Step> endingIn(Step step) {
        Deque<Step> trail = new ArrayDeque<>(List.of(step));
        int room = MAX_CHARACTERS_IN_A_MARKER;
        for (Iterator<Sized> earlier = unsent.descendingIterator(); earlier.hasNext() && room > 0; ) {
            Sized next = earlier.next();
            trail.addFirst(next.step());
            room -= next.characters();
        }
        return List.copyOf(trail);
    }

    /** Empty until there is enough to be worth a request. */
    synchronized List<Step> toSend() {
        return characters < CHARACTERS_WORTH_SENDING
                ? List.of()
                : unsent.stream().map(Sized::step).toList();
    }

    synchronized void storedUpTo(long batchId) {
        while (!unsent.isEmpty() && unsent.getFirst().step().batchId() <= batchId) {
            characters -= unsent.removeFirst().characters();
        }
    }
}
