package dev.weir.runtime.engine.driver;

import dev.weir.api.Pipeline;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.secret.SecretWatch;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.WriterLock;
import dev.weir.runtime.engine.Engine;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.DiskSpace;
import dev.weir.runtime.engine.progress.GroupCommitter;
import dev.weir.runtime.engine.progress.LagWatch;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.progress.StatusFile;
import dev.weir.runtime.engine.report.FailureExplainer;
import dev.weir.runtime.engine.report.ProgressReporter;
import dev.weir.runtime.engine.tables.TablesEngine;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** One run of one pipeline on one volume. */
public final class Driver {

    private static final Duration LOCK_RETRY = Duration.ofMillis(500);
    private static final Situation STOPPED =
            Reason.STOPPED.because("The driver was told to stop, and did so between two batches.");

    private final Pipeline pipeline;
    private final Volume volume;
    private final ComponentFactory factory;
    private final Clock clock;
    private final FailureExplainer explainer;
    private final ProgressTracker tracker;
    private final StopSignal stop = new StopSignal();
    private volatile Situation stoppedBecause = STOPPED;

    public Driver(Pipeline pipeline, ComponentFactory factory, Clock clock) {
        this.pipeline = pipeline;
        this.volume = factory.volume();
        this.factory = factory;
        this.clock = clock;
        this.explainer = FailureExplainer.of(pipeline, volume);
        this.tracker = new ProgressTracker(pipeline.spec(), explainer.command(), clock);
    }

    public DriverReport report() {
        return tracker.report();
    }

    /** Lets the current batch finish, and then makes {@link #run} return. */
    public void stop() {
        stop(STOPPED);
    }

    private synchronized void stop(Situation why) {
        if (!stop.isRequested() || why.equals(STOPPED)) {
            stoppedBecause = why;
        }
        stop.request();
    }

    /** Runs until the pipeline completes, is stopped or fails, and says which. */
    public DriverReport run() {
        try {
            Optional<WriterLock> lock = awaitLock();
            if (lock.isEmpty()) {
                return finalReport(STOPPED);
            }
            try {
                var statusFile = new StatusFile(pipeline, volume, clock);
                statusFile.update(tracker::report);
                DriverReport outcome = finalReport(runLocked(statusFile));
                statusFile.end(outcome);
                return outcome;
            } finally {
                lock.get().close();
            }
        } catch (IOException e) {
            return finalReport(explainer.explainFatal(e));
        }
    }

    private Optional<WriterLock> awaitLock() throws IOException {
        Situation starting = tracker.report().situation();
        Optional<WriterLock> lock = tryLock();
        while (lock.isEmpty() && !stop.await(LOCK_RETRY)) {
            lock = tryLock();
            tracker.starting(
                    lock.isPresent()
                            ? starting
                            : Reason.VOLUME_LOCKED.because(
                                    "Another driver holds the volume, or its executors do. This one starts when they have ended."));
        }
        return lock;
    }

    /** Also waits for the executors' lock, because an executor can outlive its driver by a moment and still write state. */
    private Optional<WriterLock> tryLock() throws IOException {
        Optional<WriterLock> lock = WriterLock.tryAcquire(volume.lockFile());
        if (lock.isPresent() && WriterLock.isHeldByExecutors(volume)) {
            lock.get().close();
            return Optional.empty();
        }
        return lock;
    }

    private Situation runLocked(StatusFile statusFile) {
        if (pipeline.spec().suspend()) {
            return Reason.SUSPENDED.because("The pipeline is suspended. Set spec.suspend to false to resume it.");
        }
        try {
            var secrets = new SecretWatch(factory.secrets(), pipeline.spec().secretNames());
            Runnable checkHealth = () -> checkHealth(secrets, statusFile);
            Optional<Instant> end = pipeline.spec().endTime();
            boolean completed = (end.isEmpty() || pipeline.spec().trigger().once())
                    ? run(pipeline, stop, statusFile, checkHealth)
                    : runUntil(end.get(), statusFile, checkHealth);
            String read = end.filter(clock.instant()::isAfter)
                    .map(time -> "Everything before " + time)
                    .orElse("Everything that was there at the start");
            return completed ? Reason.COMPLETED.because(read + " has been read." + tracker.remarks()) : stoppedBecause;
        } catch (Throwable e) {
            // Spark throws checked exceptions that it does not declare, and an Error must reach the status too.
            return explainer.explainFatal(e);
        }
    }

    /** Follows the source until the time has passed, and then reads what is left of the records before it. */
    private boolean runUntil(Instant end, StatusFile statusFile, Runnable checkHealth) throws IOException {
        // Records that were sent just before the end may still be on their way.
        Instant settled = end.plus(pipeline.spec().trigger().interval());
        if (clock.instant().isBefore(settled)) {
            StopSignal following = stop.forAPart();
            run(pipeline, following, statusFile, () -> {
                checkHealth.run();
                if (clock.instant().isAfter(settled)) {
                    following.request();
                }
            });
        }
        var rest = new Pipeline(
                pipeline.namespace(), pipeline.name(), pipeline.spec().withTriggerOnce());
        return !stop.isRequested() && run(rest, stop, statusFile, checkHealth);
    }

    private boolean run(Pipeline given, StopSignal until, StatusFile statusFile, Runnable checkHealth)
            throws IOException {
        if (given.spec().hasManyTables()) {
            return new TablesEngine(given, factory, tracker, until, clock).run(checkHealth);
        }
        try (PipelineComponents components = factory.build(given);
                var group = new GroupCommitter(components.source(), tracker)) {
            var reporter = new ProgressReporter(
                    components,
                    factory.secrets(),
                    explainer,
                    tracker,
                    position -> group.commit(null, position),
                    () -> statusFile.update(tracker::report));
            var lag = new LagWatch(components.source(), tracker, checkHealth);
            try (lag) {
                return new Engine(components, tracker, reporter, until, clock).run();
            }
        }
    }

    private void checkHealth(SecretWatch secrets, StatusFile statusFile) {
        secrets.changed()
                .ifPresent(name -> stop(Reason.SECRET_CHANGED.because(
                        "The Secret " + name + " has changed, so the driver ended after its batch.")));
        tracker.warn(DiskSpace.of(volume, pipeline.spec()));
        if (factory.executors().count() > 0) {
            tracker.sawExecutors(SparkSessions.executors(), factory.executors().count());
        }
        statusFile.update(tracker::report);
    }

    private DriverReport finalReport(Situation situation) {
        return DriverReport.of(situation, tracker.report().progress().withoutRate());
    }
}
