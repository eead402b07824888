package dev.weir.runtime.output.upsert;

import java.util.Map;

/**
 * A row as the changes so far have left it.
 *
 * @param borrowed the columns whose values are not those of the base
 * @param newlyMarked whether it is to be stored with {@code _deleted} true, which the base does not say
 */
record Image(Cell.In base, Map<Integer, Cell> borrowed, boolean newlyMarked) {
    Image(Cell.In base) {
        this(base, Map.of(), false);
    }

    Cell cell(int column) {
        return borrowed.getOrDefault(column, base);
    }

    Image marked() {
        return new Image(base, borrowed, true);
    }

    boolean isItsBase() {
        return borrowed.isEmpty() && !newlyMarked;
    }
}
