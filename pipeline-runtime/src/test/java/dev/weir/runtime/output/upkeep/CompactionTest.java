package dev.weir.runtime.output.upkeep;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CompactionTest {
    private static final Instant NOW = Instant.EPOCH.plus(Duration.ofDays(1));
    private static final Compaction.Target TARGET = new Compaction.Target(Compaction.MAX_FILE_BYTES, Long.MAX_VALUE);
    private static final long MIB = 1 << 20;

    /** A week of the default trigger. */
    @ParameterizedTest
    @CsvSource({"1, 2000, 16", "2, 200000, 128", "3, 3000000, 128"})
    void fewFilesStaySmallAndEachByteIsRewrittenAFewTimes(long seed, int mostBytes, int budget) {
        var random = new Random(seed);
        var policy = new Compaction(budget * MIB, NOW);
        List<Compaction.File<Integer>> files = new ArrayList<>();
        long written = 0;
        long rewritten = 0;
        for (int batch = 1; batch <= 120_000; batch++) {
            files.add(file(batch, "", 1 + random.nextInt(mostBytes), NOW));
            written += files.get(files.size() - 1).bytes();
            for (var groups =
                            batch % 20 == 0 ? policy.choose(files, TARGET) : List.<List<Compaction.File<Integer>>>of();
                    !groups.isEmpty();
                    groups = policy.choose(files, TARGET)) {
                var group = groups.get(0);
                assertThat(Compaction.weightOf(group)).isLessThanOrEqualTo(policy.budget());
                long bytes = group.stream().mapToLong(Compaction.File::bytes).sum();
                files.removeAll(group);
                files.add(file(-batch, "", bytes, NOW));
                files.removeIf(file -> !policy.isCandidate(file, TARGET));
                rewritten += bytes;
            }
            assertThat(files.size()).isLessThan(50);
        }
        assertThat(rewritten).isBetween(written / 2, written * 6);
    }

    @Test
    void aPartitionThatHasGoneColdEndsAsOneFileAndPartitionsNeverMix() {
        Instant old = NOW.minus(Duration.ofHours(2));
        var files = List.of(
                file(1, "cold", 100, old),
                file(2, "cold", 5 * MIB, old),
                file(3, "hot", 100, old),
                file(4, "hot", 100, NOW),
                file(5, "alone", 100, old));
        assertThat(new Compaction(16 * MIB, NOW).choose(files, TARGET)).containsExactly(files.subList(0, 2));
    }

    @Test
    void aLargeFileIsRewrittenOnceAFifthOfItIsDeleted() {
        var worn = new Compaction.File<>(1, "a", 100 * MIB, 1000, 200, NOW);
        var used = new Compaction.File<>(2, "b", 100 * MIB, 1000, 199, NOW);
        assertThat(new Compaction(128 * MIB, NOW).choose(List.of(worn, used), TARGET))
                .containsExactly(List.of(worn));
        assertThat(new Compaction(64 * MIB, NOW).choose(List.of(worn, used), TARGET))
                .isEmpty();
    }

    private static Compaction.File<Integer> file(int id, String partition, long bytes, Instant written) {
        return new Compaction.File<>(id, partition, bytes, 1, 0, written);
    }
}
