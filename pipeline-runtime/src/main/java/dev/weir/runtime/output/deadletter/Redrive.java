package dev.weir.runtime.output.deadletter;

import org.jspecify.annotations.Nullable;

/**
 * How far the dead letters of an epoch have been redriven. A redrive reads them in the order of the batches that wrote them.
 *
 * @param number the value of {@code deadLetter.redrive} that was last seen
 * @param fed the last batch whose dead letters have been redriven and removed
 * @param until the last batch whose dead letters are to be redriven
 * @param handed the last hand-over that was redriven, of those by which {@code route.by} gives a table dead letters that had none
 */
public record Redrive(
        int number, long fed, long until, @Nullable Handed handed) {

    /** The {@code number} and {@code fed} of the router's own redrive. A router that is restored from a backup may repeat some. */
    public record Handed(int number, long fed) {

        boolean includes(Handed other) {
            return number == other.number && fed >= other.fed;
        }
    }

    public static final Redrive NEVER = startingAt(0);

    /** The state of an epoch that has no dead letters yet. */
    public static Redrive startingAt(int number) {
        return new Redrive(number, -1, -1, null);
    }

    public boolean inProgress() {
        return fed < until;
    }

    /** Whether the spec's number has been recorded, and nothing is left to redrive. */
    public boolean isDoneFor(int wanted) {
        return number == wanted && !inProgress();
    }

    /** Applies the spec's number. A lower one cancels the rest of the redrive, and is recorded so that any later rise starts a new one. */
    Redrive withNumber(int wanted, long lastBatch) {
        return wanted == number ? this : new Redrive(wanted, fed, wanted > number ? lastBatch : fed, handed);
    }

    Redrive withFed(long batchId) {
        return new Redrive(number, batchId, until, handed);
    }

    Redrive withHanded(Handed next) {
        return new Redrive(number, fed, until, next);
    }
}
