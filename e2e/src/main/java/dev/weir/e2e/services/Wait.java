package dev.weir.e2e.services;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** Waits on a condition. The limit is generous, because it only bounds a failure. */
public final class Wait {
    private Wait() {}

    public static ConditionFactory patiently() {
        return Awaitility.await()
                .atMost(Duration.ofSeconds(Long.getLong("weir.patience", 180)))
                .pollDelay(Duration.ZERO)
                .pollInterval((polls, last) -> Duration.ofMillis(Math.min(10L * polls, 100)))
                .pollInSameThread()
                .dontCatchUncaughtExceptions();
    }
}
