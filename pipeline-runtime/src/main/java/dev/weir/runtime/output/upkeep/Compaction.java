package dev.weir.runtime.output.upkeep;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Chooses the files that one step rewrites. A file joins a group only if the smaller ones together are four times as large, so a
 * row is rewritten once each time that its file grows fivefold, and not at every step.
 *
 * @param budget the most {@linkplain File#weight weight} that a step reads
 */
public record Compaction(long budget, Instant now) {
    /** The largest file that compaction makes. */
    public static final long MAX_FILE_BYTES = 128 << 20;
    /** A task holds a whole row group in memory, and Parquet's usual ones would fill a small pod. */
    public static final int ROW_GROUP_BYTES = 32 << 20;

    /** So many rows of the largest size fit in memory beside a row group. */
    public static final int ROWS_BETWEEN_SIZE_CHECKS = 4;
    /** Fewer files than this are not worth a commit while more keep coming. */
    public static final int MIN_FILES = 10;
    /** A step chooses among no more files than this, so that its memory is bounded. */
    public static final int MAX_CANDIDATES = 20_000;

    private static final long TINY = 64 << 10;
    private static final int SMALLER_FILES_TO_JOIN = 4;
    private static final long MIN_WEIGHT = 128 << 10;
    private static final int WORN_AT_ONE_IN = 5;
    private static final Duration COLD_AFTER = Duration.ofHours(1);

    /**
     * A live data file.
     *
     * @param handle the format's own record of it
     * @param partition equal for the files that may become one
     * @param rows with those that are deleted
     */
    public record File<F>(F handle, Object partition, long bytes, long rows, long deletedRows, Instant written) {
        /** Its size, or what opening it costs if that is more. */
        public long weight() {
            return Math.max(bytes, MIN_WEIGHT);
        }

        boolean isWorn() {
            return deletedRows > 0 && deletedRows * WORN_AT_ONE_IN >= rows;
        }
    }

    /** How large the table wants its files. */
    public record Target(long bytes, long rows) {}

    /** Whether the file could be chosen, so that a survey need not keep any other. */
    public boolean considers(File<?> file, Target target) {
        return file.isWorn()
                ? file.weight() <= budget
                : file.bytes() <= smallUpTo(target) && file.rows() <= target.rows() / 2;
    }

    public boolean isCold(File<?> file) {
        return file.written().plus(COLD_AFTER).isBefore(now);
    }

    /** Groups, of which each becomes one file. The partitions with the most files go first. */
    public <F> List<List<File<F>>> choose(List<File<F>> files, Target target) {
        List<List<File<F>>> partitions = new ArrayList<>(files.stream()
                .filter(file -> considers(file, target))
                .collect(Collectors.groupingBy(File::partition, LinkedHashMap::new, Collectors.toList()))
                .values());
        partitions.sort(Comparator.comparingInt(partition -> -partition.size()));
        List<List<File<F>>> groups = new ArrayList<>();
        long left = budget;
        for (List<File<F>> partition : partitions) {
            List<File<F>> group = groupIn(partition, target);
            if (!group.isEmpty() && weightOf(group) <= left) {
                groups.add(group);
                left -= weightOf(group);
            }
        }
        return groups;
    }

    public static long weightOf(List<? extends File<?>> files) {
        return files.stream().mapToLong(File::weight).sum();
    }

    private <F> List<File<F>> groupIn(List<File<F>> partition, Target target) {
        boolean cold = partition.stream().allMatch(this::isCold);
        List<File<F>> sorted = partition.stream()
                .sorted(Comparator.<File<F>, Boolean>comparing(file -> !file.isWorn())
                        .thenComparingLong(File::bytes))
                .toList();
        int fitting = fitting(sorted, target);
        boolean full = fitting < sorted.size();
        int count = 0;
        long smaller = 0;
        for (int next = 0; next < fitting; next++) {
            File<F> file = sorted.get(next);
            // Files that together fill one will not be rewritten again, so they need only be of a like size.
            long most = full ? 2 * smaller : smaller / SMALLER_FILES_TO_JOIN;
            if (cold || file.isWorn() || file.bytes() <= Math.max(TINY, most)) {
                count = next + 1;
            }
            smaller += file.bytes();
        }
        int fewest = sorted.get(0).isWorn() ? 1 : cold || full ? 2 : MIN_FILES;
        return count >= fewest ? sorted.subList(0, count) : List.of();
    }

    /** How many of the first files go into one step and one file. */
    private int fitting(List<? extends File<?>> files, Target target) {
        long weight = 0;
        long bytes = 0;
        long rows = 0;
        for (int next = 0; next < files.size(); next++) {
            File<?> file = files.get(next);
            weight += file.weight();
            bytes += file.bytes();
            rows += file.rows() - file.deletedRows();
            if (next > 0 && (weight > budget || bytes > target.bytes() || rows > target.rows())) {
                return next;
            }
        }
        return files.size();
    }

    /** A larger file is left alone, unless it is worn. */
    public long smallUpTo(Target target) {
        return Math.min(budget, target.bytes()) / 2;
    }
}
