package dev.weir.runtime.output.deadletter;

/**
 * How far the dead letters of an epoch have been fed again. They are fed in the order of the batches that wrote them.
 *
 * @param number the value of {@code deadLetter.redrive} that was last seen
 * @param fed the last batch whose letters have been fed, and are gone
 * @param until the last batch whose letters are to be fed
 */
public record Redrive(int number, long fed, long until) {
    public static final Redrive NEVER = startingAt(0);

    /** For an epoch that has no letters yet. */
    public static Redrive startingAt(int number) {
        return new Redrive(number, -1, -1);
    }

    public boolean underWay() {
        return fed < until;
    }

    /** Whether nothing is left to feed or to note, with this number in the spec. */
    public boolean isSettledAt(int wanted) {
        return number == wanted && !underWay();
    }

    /** A number that goes down calls off what is left, and is noted so that any later rise counts. */
    Redrive seeing(int wanted, long lastBatch) {
        return wanted == number ? this : new Redrive(wanted, fed, wanted > number ? lastBatch : fed);
    }
}
