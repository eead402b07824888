package dev.weir.runtime.engine.report;

import dev.weir.api.status.Situation;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.engine.BatchStep;
import dev.weir.runtime.engine.EngineListener;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.ProgressTracker;
import java.time.Duration;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes the engine's events on to the report, the status file, the consumer group and the log. */
public record ProgressReporter(
        PipelineComponents components,
        Secrets secrets,
        FailureExplainer explainer,
        ProgressTracker tracker,
        Consumer<GroupOffsets> toTheGroup,
        Runnable writeStatus)
        implements EngineListener {
    private static final Logger LOG = LoggerFactory.getLogger(ProgressReporter.class);

    /** Checks every Secret at the start. Otherwise a missing one would go unnoticed until the first record that needs it. */
    @Override
    public void beforeConnecting() {
        components.spec().secretNames().forEach(secrets::require);
        components.spec().sqlSecrets().values().forEach(each -> secrets.read(each.name(), each.key()));
    }

    @Override
    public Situation explain(Throwable thrown) {
        return explainer.explain(thrown);
    }

    @Override
    public void waiting(Situation why) {
        tracker.starting(why);
        writeStatus.run();
    }

    @Override
    public void resumed(Commit commit) {
        tracker.resumed(commit);
        publish(commit);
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
    public void caughtUp() {
        tracker.ready();
        writeStatus.run();
    }

    private void publish(Commit commit) {
        explainer.storeKeys(commit.warningState().outOfDate());
        toTheGroup.accept(new GroupOffsets(
                commit.position(),
                commit.topicIds(),
                components.plan().epoch(),
                commit.batchId() >= 0,
                components.lineage(),
                commit.route().origin(),
                false));
        writeStatus.run();
    }
}
