package dev.weir.runtime.output.upkeep;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;

/** Long work in short pieces, so that it can pause for a batch after any of them. */
public final class Chores {
    private final Deque<Chore> waiting = new ArrayDeque<>();
    private boolean deletedAny;

    public interface Task {
        void run() throws IOException;
    }

    public interface Items<T> {
        Iterator<T> open() throws IOException;
    }

    public interface Action<T> {
        void on(T item) throws IOException;
    }

    public interface Chore {
        /** Returns whether there is more to do. */
        boolean advance() throws IOException;
    }

    public Chores then(Task task) {
        return repeat(() -> {
            task.run();
            return false;
        });
    }

    /** The items are asked for when their turn has come. */
    public <T> Chores forEach(Items<T> items, Action<T> action) {
        return then(() -> {
            Iterator<T> each = items.open();
            waiting.addFirst(() -> {
                boolean any = each.hasNext();
                if (any) {
                    action.on(each.next());
                }
                return any;
            });
        });
    }

    public Chores repeat(Chore chore) {
        waiting.add(chore);
        return this;
    }

    /** Notes that the work has had an effect. */
    public void deleted() {
        deletedAny = true;
    }

    boolean hasDeleted() {
        return deletedAny;
    }

    /** Does one piece, and returns whether any is left. */
    boolean advance() throws IOException {
        Chore chore = waiting.remove();
        if (chore.advance()) {
            waiting.addFirst(chore);
        }
        return !waiting.isEmpty();
    }
}
