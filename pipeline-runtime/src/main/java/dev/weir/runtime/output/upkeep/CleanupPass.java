package dev.weir.runtime.output.upkeep;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;

/** One pass of cleanup, as a queue of short steps. The pass can pause for a batch after any step. */
public final class CleanupPass {
    private final Deque<IOSupplier<Boolean>> steps = new ArrayDeque<>();
    private boolean deletedAny;

    public CleanupPass add(IORunnable task) {
        return repeat(() -> {
            task.run();
            return false;
        });
    }

    /** Runs one step for each item. The items are fetched only after all earlier steps have run. */
    public <T> CleanupPass forEach(IOSupplier<Iterator<T>> items, IOConsumer<T> action) {
        return add(() -> {
            Iterator<T> each = items.get();
            steps.addFirst(() -> {
                boolean any = each.hasNext();
                if (any) {
                    action.accept(each.next());
                }
                return any;
            });
        });
    }

    /** Repeats the step for as long as it returns true. */
    public CleanupPass repeat(IOSupplier<Boolean> step) {
        steps.add(step);
        return this;
    }

    /** Records that the pass has deleted a file. */
    public void markDeleted() {
        deletedAny = true;
    }

    boolean hasSteps() {
        return !steps.isEmpty();
    }

    boolean hasDeleted() {
        return deletedAny;
    }

    /** Runs one step, and returns whether any are left. */
    boolean advance() throws IOException {
        IOSupplier<Boolean> step = steps.remove();
        if (step.get()) {
            steps.addFirst(step);
        }
        return hasSteps();
    }
}
