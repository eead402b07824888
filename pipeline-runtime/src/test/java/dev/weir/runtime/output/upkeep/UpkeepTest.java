package dev.weir.runtime.output.upkeep;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.Size;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests the schedule with a clock that advances only while the table works. */
class UpkeepTest {
    private final List<Long> budgets = new ArrayList<>();
    private Instant now = Instant.EPOCH.plus(Duration.ofDays(1));
    private Duration stepTakes = Duration.ofSeconds(1);
    private RuntimeException error;
    private int cleanupSteps;
    private long version = -1;

    /** When each purge, and each cleanup after one, began. */
    private final List<Instant> purged = new ArrayList<>();

    private Upkeep upkeep;

    @BeforeEach
    void onATableWithEndlessWork(@TempDir Path volume) throws IOException {
        ManagedTable table = new ManagedTable() {
            @Override
            public Optional<Size> size() {
                return Optional.of(new Size(1000L, 1L));
            }

            @Override
            public Optional<Rewrite> compaction(Compaction policy) {
                budgets.add(policy.budget() >> 20);
                return Optional.of(new Rewrite(1, () -> {
                    now = now.plus(stepTakes);
                    if (error != null) {
                        throw error;
                    }
                }));
            }

            @Override
            public long version() {
                return version;
            }

            @Override
            public Optional<Rewrite> purge(Compaction policy, PurgeSchedule.Start start) {
                purged.add(start.at());
                return Optional.empty();
            }

            @Override
            public Optional<Duration> retention() {
                return Optional.of(Duration.ofHours(1));
            }

            @Override
            public Optional<CleanupPass> cleanup(Instant at, Urgency urgency) {
                if (version >= 0) {
                    purged.addAll(urgency == Urgency.PURGE ? List.of(at) : List.of());
                    return Optional.empty();
                }
                return Optional.of(new CleanupPass().repeat(() -> {
                    now = now.plusMillis(100);
                    return ++cleanupSteps > 0;
                }));
            }

            @Override
            public boolean isConflict(Exception thrown) {
                return thrown instanceof ConcurrentModificationException;
            }
        };
        upkeep = new Upkeep(
                table,
                true,
                new PurgeSchedule(new Volume(volume), Duration.ofDays(1), false, now),
                new Volume(volume),
                (most, work) -> work.run(),
                ((InstantSource) () -> now).withZone(ZoneOffset.UTC));
    }

    @Test
    void aBacklogLosesAtMostATenthOfItsTimeAndStarvesNeitherKindOfWork() {
        Instant began = now;
        for (int batch = 1; batch <= 1000; batch++) {
            now = now.plusSeconds(1);
            upkeep.batchCommitted();
            assertThat(upkeep.step(true) && batch < 100).isFalse();
        }
        assertThat(Duration.between(began, now).toSeconds()).isBetween(1090L, 1111L);
        assertThat(budgets.size()).isCloseTo(cleanupSteps / 10, Offset.offset(1));
    }

    @Test
    void stepsGrowWhileTheyAreQuickAndStaySmallOnceOneWasSlow() {
        upkeep.checkNow();
        for (int seconds : List.of(1, 1, 15, 1, 1)) {
            stepTakes = Duration.ofSeconds(seconds);
            assertThat(upkeep.step(false) && upkeep.step(false)).isTrue();
        }
        assertThat(budgets).containsExactly(16L, 32L, 64L, 32L, 32L);
    }

    @Test
    void aConflictPausesOnlyItsOwnJobAndAFailureIsAlsoAWarning() {
        error = new ConcurrentModificationException();
        IntStream.range(0, 10).forEach(step -> upkeep.step(false));
        assertThat(budgets).hasSize(1);
        assertThat(cleanupSteps).isEqualTo(90);
        assertThat(upkeep.warnings()).isEmpty();

        now = now.plusSeconds(60);
        error = new UncheckedIOException(new IOException("no room"));
        assertThat(upkeep.step(false) && upkeep.step(false)).isTrue();
        assertThat(upkeep.warnings()).singleElement().asString().contains("UpkeepFailed", "no room");

        now = now.plusSeconds(300);
        error = null;
        assertThat(upkeep.step(false) && upkeep.step(false)).isTrue();
        assertThat(upkeep.warnings()).isEmpty();
    }

    @Test
    void aChangedTableIsPurgedWithinADayAndCleanedUpOnceThatHasExpiredAndAQuietOneIsLeftAlone() {
        Instant began = now;
        version = 7;
        stepTakes = Duration.ZERO;
        assertThat(upkeep.status().orElseThrow().nextPurge()).isEqualTo(began.plus(Duration.ofHours(18)));
        for (int minute = 0; minute < 3 * 24 * 60; minute++) {
            IntStream.range(0, 3).forEach(step -> upkeep.step(false));
            now = now.plusSeconds(60);
        }

        assertThat(purged)
                .extracting(time -> Duration.between(began, time).toMinutes())
                .containsExactly(18 * 60L, 19 * 60 + 1L);
        assertThat(upkeep.status().orElseThrow().nextPurge()).isNull();
    }
}
