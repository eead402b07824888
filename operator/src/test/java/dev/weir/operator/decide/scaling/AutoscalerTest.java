package dev.weir.operator.decide.scaling;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Scaling;
import dev.weir.api.status.Workload;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The scaler against a simulated pipeline, second by second. */
class AutoscalerTest {
    private static final int HOUR = 3600;
    private static final long EACH = 10_000;
    private static final int TARGET = 120;

    private Autoscaler scaler = new Autoscaler(0, 16, Duration.ofSeconds(TARGET), 1);
    private int partitions = 32;
    private int driverTasks = 1;
    private boolean executorsStart = true;
    /** What an executor reads, as a share of what a task of the driver does. */
    private double executorSpeed = 1;
    /** The most that the sink takes in a second, by the time. */
    private IntToDoubleFunction sink = second -> Double.MAX_VALUE;

    private final List<Change> changes = new ArrayList<>();
    private final List<Double> waits = new ArrayList<>();
    private Scaling scaling = Scaling.NONE;
    private double lag;

    private record Change(int second, int from, int to) {
        boolean isUp() {
            return to > from;
        }
    }

    @Test
    void aStepIsMetQuicklyAndThenLeftAlone() {
        simulate(6 * HOUR, second -> second < HOUR ? 2_000 : 45_000);

        assertThat(changes.get(0).second()).isBetween(HOUR, HOUR + 120);
        assertThat(changes.get(0).to()).isGreaterThanOrEqualTo(3);
        assertThat(changes).hasSizeLessThanOrEqualTo(3);
        assertThat(waits.subList(HOUR + 900, 6 * HOUR)).allMatch(wait -> wait <= TARGET);
        assertThat(45_000 / capacityOfPods()).as("how busy they are").isBetween(0.5, 0.8);
        assertNoFlapping();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void aNoisyDailyWaveIsFollowedUpAndDownToTheDriverAlone(long seed) {
        var noise = new Random(seed);
        simulate(
                72 * HOUR,
                second -> (1_000 + 35_000 * (1 - Math.cos(2 * Math.PI * second / (24 * HOUR))))
                        * (0.7 + 0.6 * noise.nextDouble()));

        assertThat(changes).hasSizeLessThanOrEqualTo(3 * 18);
        assertThat(IntStream.range(1, changes.size())
                        .filter(index -> changes.get(index).isUp()
                                != changes.get(index - 1).isUp()))
                .as("turns, at each peak and each night")
                .hasSize(5);
        assertThat(waits.stream().filter(wait -> wait > 1.5 * TARGET).count()).isLessThan(waits.size() / 100);
        assertThat(scaling.executors()).isZero();
        assertNoFlapping();
    }

    @Test
    void aBurstThatEndsSoonerThanARestartWouldPayChangesNothing() {
        scaler = new Autoscaler(0, 16, Duration.ofSeconds(10), 1);
        simulate(3 * HOUR, second -> second % HOUR == 600 ? 60 * EACH : 500);

        assertThat(waits).anyMatch(wait -> wait > 50);
        assertThat(changes).isEmpty();
    }

    @Test
    void aLargeBurstGoesUpOnceAndComesDownSlowly() {
        simulate(4 * HOUR, second -> second == 600 ? 2 * HOUR * EACH : 500);

        assertThat(changes)
                .filteredOn(Change::isUp)
                .singleElement()
                .extracting(Change::to)
                .isEqualTo(16);
        assertThat(changes).extracting(Change::to).containsExactly(16, 8, 4, 2, 0);
        assertNoFlapping();
    }

    @Test
    void aStuckSinkChangesNothingUntilItMovesAgain() {
        sink = second -> second > 600 && second < 2 * HOUR ? 0 : Double.MAX_VALUE;
        simulate(6 * HOUR, second -> 3_000);

        assertThat(changes).isNotEmpty().allMatch(change -> change.second() >= 2 * HOUR);
        assertThat(scaling.executors()).isZero();
        assertNoFlapping();
    }

    @Test
    void aSlowSinkGetsOneTrialOfMoreExecutorsAndNoRatchet() {
        sink = second -> 5_000;
        simulate(6 * HOUR, second -> 6_000);

        assertThat(changes).singleElement().extracting(Change::to).isEqualTo(3);
    }

    @ParameterizedTest
    @CsvSource({"1,1,0", "3,1,3", "6,4,2", "64,1,16"})
    void neverMoreThanThePartitionsCanUseOrTheSpecAllows(int count, int cores, int most) {
        partitions = count;
        scaler = new Autoscaler(0, 16, Duration.ofSeconds(TARGET), cores);
        simulate(HOUR, second -> 1_000_000);

        assertThat(scaling.executors()).isEqualTo(most);
    }

    @Test
    void aDriverOfSeveralCoresIsReplacedByMoreThanThat() {
        driverTasks = 3;
        simulate(12 * HOUR, second -> 31_000);

        assertThat(changes.get(0).to()).isGreaterThan(3);
        assertThat(lag).isZero();
        assertNoFlapping();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aStepUpThatIsSlowerOrNeverStartsIsUndoneAndNotTriedForHours(boolean starts) {
        executorsStart = starts;
        executorSpeed = 0.1;
        simulate(6 * HOUR, second -> 11_000);

        assertThat(changes).extracting(Change::isUp).containsExactly(true, false);
        assertThat(changes.get(1).second() - changes.get(0).second()).isLessThanOrEqualTo(300);
        assertThat(scaling.message()).contains(starts ? "read no more than" : "did not get ready");
    }

    @Test
    void theFloorHoldsAtOnceAndWithNoLoad() {
        scaler = new Autoscaler(2, 16, Duration.ofSeconds(TARGET), 1);
        simulate(2 * HOUR, second -> 0);

        assertThat(changes).containsExactly(new Change(0, 0, 2));
    }

    /** No step down within the delay after any change, and no step up within an hour of a step down. */
    private void assertNoFlapping() {
        for (int index = 1; index < changes.size(); index++) {
            Change before = changes.get(index - 1);
            Change change = changes.get(index);
            long least = !change.isUp() ? Autoscaler.SCALE_DOWN_DELAY.toSeconds() : before.isUp() ? 0 : HOUR;
            assertThat(change.second() - before.second()).as("%s", changes).isGreaterThanOrEqualTo((int) least);
        }
    }

    /** As a driver does, it measures arrivals over two minutes and capacity only under a backlog, and forgets both at a restart. */
    private void simulate(int seconds, IntToDoubleFunction arrivals) {
        Deque<Double> recent = new ArrayDeque<>();
        Long measured = null;
        int readyAt = 0;
        for (int second = 0; second < seconds; second++) {
            double arrived = arrivals.applyAsDouble(second);
            double pods = capacityOfPods();
            double capacity = Math.min(sink.applyAsDouble(second), pods);
            lag += arrived;
            Optional<Autoscaler.Load> load = Optional.empty();
            if (second >= readyAt && (executorsStart || scaling.executors() == 0)) {
                recent.add(arrived);
                if (recent.size() > 120) {
                    recent.remove();
                }
                measured = capacity == 0 ? null : lag > capacity ? Long.valueOf((long) capacity) : measured;
                lag = Math.max(0, lag - capacity);
                long arrival = (long)
                        recent.stream().mapToDouble(rate -> rate).average().orElseThrow();
                load = Optional.of(new Autoscaler.Load(
                        (long) lag, new Workload(partitions, driverTasks, arrival, measured, null)));
            }
            waits.add(lag / pods);
            Scaling next = scaler.next(scaling, load, Instant.ofEpochSecond(second));
            if (next.executors() != scaling.executors()) {
                changes.add(new Change(second, scaling.executors(), next.executors()));
                readyAt = second + (int) Autoscaler.RESTART_TIME.toSeconds();
                recent.clear();
                measured = null;
            }
            scaling = next;
        }
    }

    private double capacityOfPods() {
        return scaling.executors() == 0
                ? EACH * driverTasks
                : executorSpeed * EACH * Math.pow(scaling.executors(), 0.95);
    }
}
