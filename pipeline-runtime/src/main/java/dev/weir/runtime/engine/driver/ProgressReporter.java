package dev.weir.runtime.engine.driver;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.BackupStatus;
import dev.weir.api.status.DeadLetterStatus;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Warning;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.engine.BatchStep;
import dev.weir.runtime.engine.EngineListener;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.progress.BackgroundTasks;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.progress.StatusFile;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes what the batch loop learns on to the report, the status file, the consumer group and the log. */
record ProgressReporter(
        PipelineSpec spec,
        String lineage,
        Secrets secrets,
        Causes causes,
        ProgressTracker tracker,
        StatusFile statusFile,
        BackgroundTasks background)
        implements EngineListener {
    private static final Logger LOG = LoggerFactory.getLogger(ProgressReporter.class);

    /** A Secret that is first needed by a record would otherwise go missing unseen. */
    @Override
    public void beforeConnecting() {
        spec.secretNames().forEach(secrets::require);
    }

    @Override
    public void sawSource(AvailableOffsets available) {
        tracker.sawSource(available);
    }

    @Override
    public void sawDeadLetters(DeadLetterStatus onTheVolume) {
        tracker.sawDeadLetters(onTheVolume);
    }

    @Override
    public Situation explain(Throwable thrown) {
        return causes.explain(thrown);
    }

    @Override
    public void waiting(Situation why) {
        tracker.starting(why);
        statusFile.update(tracker::report);
    }

    @Override
    public void resumed(Commit commit) {
        tracker.resumed(commit);
        publish(commit);
    }

    @Override
    public void found(Commit commit) {
        tracker.resumed(commit);
    }

    @Override
    public void partitioned(int statePartitions) {
        tracker.partitioned(statePartitions);
    }

    @Override
    public void reached(BatchStep step, long batchId) {
        LOG.debug("Batch {} has reached {}", batchId, step);
    }

    @Override
    public void committed(Commit commit, Duration took) {
        tracker.committed(commit, took);
        publish(commit);
        LOG.info(
                "Committed batch {}. In all: {}",
                commit.batchId(),
                commit.records().summary());
    }

    @Override
    public void sawTable(Optional<TableStatus> table, List<Warning> warnings) {
        tracker.sawTable(table, warnings);
    }

    @Override
    public void sawBackup(Optional<BackupStatus> latest, List<Warning> warnings) {
        tracker.sawBackup(latest, warnings);
    }

    @Override
    public void restoring(String progress) {
        tracker.restoring(progress);
    }

    @Override
    public void caughtUp() {
        tracker.ready();
        statusFile.update(tracker::report);
    }

    private void publish(Commit commit) {
        causes.note(commit.concerns().outOfDate());
        background.commitToGroup(new GroupOffsets(
                commit.position(),
                commit.topicIds(),
                spec.checkpoint().epoch(),
                commit.batchId() >= 0,
                lineage,
                commit.route().origin(),
                false));
        statusFile.update(tracker::report);
    }
}
