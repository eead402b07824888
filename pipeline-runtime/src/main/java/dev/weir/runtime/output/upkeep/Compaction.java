package dev.weir.runtime.output.upkeep;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Chooses the files that one step of compaction rewrites. A file joins a group only if the smaller files together are four times its size. So
 * a row is rewritten once each time its file grows fivefold, and not at every step.
 *
 * @param budget the maximum {@linkplain File#weight weight} that a step reads
 */
public record Compaction(long budget, Instant now) {
    /** The largest file that compaction makes. */
    public static final long MAX_FILE_BYTES = 128 << 20;
    /** A task holds a whole row group in memory, and Parquet's default size would fill a small pod. */
    public static final int ROW_GROUP_BYTES = 32 << 20;

    /** Parquet's writer checks a row group's size this often. This many of the largest rows fit in memory beside a row group. */
    public static final int ROWS_BETWEEN_SIZE_CHECKS = 4;
    /** Fewer files than this are not worth a commit while more keep coming. */
    public static final int MIN_FILES = 10;
    /** A step chooses among no more files than this, so that its memory is bounded. */
    public static final int MAX_CANDIDATES = 20_000;

    private static final long TINY_FILE_BYTES = 64 << 10;
    private static final int SIZE_RATIO = 4;
    private static final long MIN_WEIGHT = 128 << 10;
    /** A file is rewritten for its deletes alone once at least one row in this many is deleted. */
    private static final int MAX_ROWS_PER_DELETE = 5;

    private static final Duration COLD_AFTER = Duration.ofHours(1);

    /**
     * A live data file.
     *
     * @param handle the table format's own object for the file
     * @param partition is equal for files that may be combined
     * @param rows includes the deleted rows
     */
    public record File<F>(F handle, Object partition, long bytes, long rows, long deletedRows, Instant written) {
        /** The cost of reading the file, in bytes. A small file counts as much as it costs to open. */
        public long weight() {
            return Math.max(bytes, MIN_WEIGHT);
        }

        boolean hasManyDeletes() {
            return deletedRows > 0 && deletedRows * MAX_ROWS_PER_DELETE >= rows;
        }
    }

    /** The table's target size for a file. */
    public record Target(long bytes, long rows) {}

    /** Whether the file could be chosen. A scan for candidates need not keep any other. */
    public boolean isCandidate(File<?> file, Target target) {
        return file.hasManyDeletes()
                ? file.weight() <= budget
                : file.bytes() <= maxSmallFileBytes(target) && file.rows() <= target.rows() / 2;
    }

    public boolean isCold(File<?> file) {
        return file.written().plus(COLD_AFTER).isBefore(now);
    }

    /** Returns groups of files, each of which becomes one file. The partitions with the most files come first. */
    public <F> List<List<File<F>>> choose(List<File<F>> files, Target target) {
        List<List<File<F>>> partitions = new ArrayList<>(files.stream()
                .filter(file -> isCandidate(file, target))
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

    /** For a purge, which rewrites each file by itself. It takes as many as fit the budget, and at least one however large. */
    public <F> List<List<File<F>>> chooseEach(List<File<F>> files) {
        List<List<File<F>>> groups = new ArrayList<>();
        long left = budget;
        for (File<F> file : files) {
            left -= file.weight();
            if (groups.isEmpty() || left >= 0) {
                groups.add(List.of(file));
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
                .sorted(Comparator.<File<F>, Boolean>comparing(file -> !file.hasManyDeletes())
                        .thenComparingLong(File::bytes))
                .toList();
        int fitCount = fitCount(sorted, target);
        boolean full = fitCount < sorted.size();
        int count = 0;
        long smaller = 0;
        for (int next = 0; next < fitCount; next++) {
            File<F> file = sorted.get(next);
            // Files that fill a whole file will not be rewritten again, so they only need to be of similar size.
            long maxBytes = full ? 2 * smaller : smaller / SIZE_RATIO;
            if (cold || file.hasManyDeletes() || file.bytes() <= Math.max(TINY_FILE_BYTES, maxBytes)) {
                count = next + 1;
            }
            smaller += file.bytes();
        }
        int minFiles = sorted.get(0).hasManyDeletes() ? 1 : cold || full ? 2 : MIN_FILES;
        return count >= minFiles ? sorted.subList(0, count) : List.of();
    }

    /** How many of the first files fit both the step's budget and the target size. */
    private int fitCount(List<? extends File<?>> files, Target target) {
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

    /** A larger file is rewritten only if it has many deleted rows. */
    public long maxSmallFileBytes(Target target) {
        return Math.min(budget, target.bytes()) / 2;
    }
}
