package dev.weir.runtime.input.source;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.function.IOFunction;

/** Cuts a batch's long slices into parts, so that no core waits while another reads a partition alone. */
public final class Slices {
    /** A smaller part does not pay: each has a task and files of its own, and drops what its consumer has fetched ahead. */
    private static final long MIN_OFFSETS = 10_000;

    private Slices() {}

    /** Keeps the order of the slices, and of the offsets within each. */
    public static List<Slice> forCores(List<Slice> slices, int cores) {
        double share = Math.max(
                1, (double) slices.stream().mapToLong(Slice::divisibleOffsets).sum() / cores);
        return slices.stream()
                .flatMap(slice -> {
                    long offsets = slice.divisibleOffsets();
                    long parts = Math.min(Math.round((double) offsets / share), offsets / MIN_OFFSETS);
                    return (parts > 1 ? slice.cut((int) Math.min(parts, Slice.MAX_PARTS)) : List.of(slice)).stream();
                })
                .toList();
    }

    /** Reads a few messages in the calling thread. */
    public static <T> List<T> map(List<Slice> slices, IOFunction<Message, T> function) throws IOException {
        List<T> results = new ArrayList<>();
        for (Slice slice : slices) {
            try (Slice.Cursor cursor = slice.open()) {
                for (Message message = cursor.next(); message != null; message = cursor.next()) {
                    results.add(function.apply(message));
                }
            }
        }
        return results;
    }
}
