package dev.weir.e2e.local.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Reason;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.engine.driver.Driver;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/** A driver on a thread of this JVM. Closing it stops it as SIGTERM does. */
public record RunningDriver(Driver driver, CompletableFuture<DriverReport> outcome) implements AutoCloseable {
    public DriverReport await(Predicate<DriverReport> condition) {
        return Wait.patiently()
                .pollInterval(Duration.ofMillis(20))
                .until(
                        () -> {
                            assertThat(outcome).as("the driver's end").isNotDone();
                            return driver.report();
                        },
                        condition);
    }

    public DriverReport awaitReason(Reason reason) {
        return await(report -> report.situation().reason() == reason);
    }

    /** Waits until so many records are read, and the windows that they close are emitted. */
    public DriverReport awaitLedger(long read, long written) {
        return await(report -> report.progress().records() != null
                && report.progress().records().read() == read
                && report.progress().records().written() >= written);
    }

    @Override
    public void close() {
        driver.stop();
        assertThat(outcome.join().situation().reason())
                .as(outcome.join().toString())
                .isEqualTo(Reason.STOPPED);
    }
}
