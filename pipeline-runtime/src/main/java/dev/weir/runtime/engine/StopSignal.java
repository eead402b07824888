package dev.weir.runtime.engine;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Asks a pipeline to stop at the next batch boundary, and wakes it if it is waiting. */
public final class StopSignal {
    private final CountDownLatch requested = new CountDownLatch(1);

    private final List<StopSignal> parts = new CopyOnWriteArrayList<>();

    public void request() {
        requested.countDown();
        parts.forEach(StopSignal::request);
    }

    /** A signal for one part of a run. This one's request reaches it, and its own stops only that part. */
    public StopSignal forAPart() {
        var part = new StopSignal();
        parts.add(part);
        if (isRequested()) {
            part.request();
        }
        return part;
    }

    public boolean isRequested() {
        return requested.getCount() == 0;
    }

    /** Waits for the time to pass, and returns true as soon as a stop is requested. */
    public boolean await(Duration time) {
        try {
            return requested.await(time.isZero() ? 0 : time.toMillis() + 1, TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            request();
            return true;
        }
    }
}
