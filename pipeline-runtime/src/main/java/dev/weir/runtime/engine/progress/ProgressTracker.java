package dev.weir.runtime.engine.progress;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Durations;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.WatermarkSpec;
import dev.weir.api.status.BackupStatus;
import dev.weir.api.status.DeadLetterStatus;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.RebuildStatus;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Tables;
import dev.weir.api.status.Warning;
import dev.weir.api.status.Workload;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gathers what the batch loop and the background tasks learn into one report. Any thread may call it. */
public final class ProgressTracker {
    private static final Logger LOG = LoggerFactory.getLogger(ProgressTracker.class);
    public static final int MAX_PARTITIONS_LISTED = 256;

    private final PipelineSpec spec;
    private final Clock clock;
    private final String deadLettersCommand;
    private final Instant started;
    private final WorkloadMeter meter;
    private final Warnings warnings;

    private @Nullable Situation starting = Reason.STARTING.because("The driver is starting.");
    private @Nullable Situation sourceFailure;
    private @Nullable String groupFailure;
    private @Nullable Commit last;
    private @Nullable AvailableOffsets available;
    private @Nullable Instant oldestUnread;
    private @Nullable Situation warning;
    private @Nullable Long batchMillis;
    private @Nullable Instant backlogSince;
    private @Nullable TableStatus table;

    private @Nullable BackupStatus backup;

    private @Nullable DeadLetterStatus deadLetters;
    private @Nullable DriverReport ofTables;
    private @Nullable RepairProgress repair;
    private Throughput throughput;
    private int statePartitions;
    private int executors;
    private int executorsWanted;

    /** {@code deadLettersCommand} is the command line that prints the dead letters. */
    public ProgressTracker(PipelineSpec spec, String deadLettersCommand, Clock clock) {
        this.deadLettersCommand = deadLettersCommand;
        this.warnings = new Warnings(deadLettersCommand);
        this.spec = spec;
        this.meter = new WorkloadMeter(spec);
        this.clock = clock;
        this.started = clock.instant().truncatedTo(ChronoUnit.SECONDS);
        this.throughput = new Throughput(clock.instant());
    }

    public synchronized void starting(Situation why) {
        if (!why.equals(starting) && !why.equals(sourceFailure)) {
            LOG.warn("{}", why);
        }
        starting = why;
    }

    /** The driver is ready once it has committed a batch or found that there is none to run. */
    public synchronized void ready() {
        starting = null;
        meter.caughtUp(clock.instant());
    }

    public synchronized void partitioned(int count) {
        statePartitions = spec.mode().keepsState() ? count : 0;
    }

    public synchronized void sawExecutors(int working, int wanted) {
        if (executors == 0 && working > 0) {
            backlogSince = null;
        }
        executors = working;
        executorsWanted = wanted;
    }

    public synchronized void resumed(Commit commit) {
        logIncidents(commit);
        last = commit;
        throughput = new Throughput(clock.instant());
    }

    public synchronized void committed(Commit commit, Duration took) {
        batchMillis = took.toMillis();
        meter.committed(
                commit.position().total() - (last == null ? 0 : last.position().total()), took);
        backlogSince = null;
        logIncidents(commit);
        Warnings.logNew(
                last == null ? List.of() : last.warningState().warnings(clock.instant()),
                commit.warningState().warnings(clock.instant()));
        throughput.add(
                clock.instant(),
                commit.records().read() - (last == null ? 0 : last.records().read()));
        last = commit;
        starting = null;
    }

    private void logIncidents(Commit commit) {
        commit.route().incidents().stream()
                .filter(incident -> !incident.at().isBefore(started)
                        && (last == null || !last.route().incidents().contains(incident)))
                .forEach(incident -> LOG.warn("{}", incident));
    }

    public synchronized void sawSource(AvailableOffsets seen) {
        foundSource();
        available = seen;
        meter.sawEnds(seen.ends().total(), clock.instant());
        backlogSince = lagging().partitions().isEmpty() ? null : requireNonNullElse(backlogSince, clock.instant());
    }

    public synchronized void foundSource() {
        if (sourceFailure != null) {
            LOG.info("The source answers again.");
        }
        sourceFailure = null;
    }

    /** Takes the sum of many tables' reports, each of which has a tracker of its own. */
    public synchronized void sawTables(DriverReport sum) {
        ofTables = sum;
        starting = sum.situation().reason() == Reason.RUNNING ? null : sum.situation();
    }

    public synchronized void sawTable(Optional<TableStatus> seen, List<Warning> ofUpkeep) {
        table = seen.orElse(null);
        warnings.set(Warnings.Origin.UPKEEP, ofUpkeep);
    }

    public synchronized void sawBackup(Optional<BackupStatus> latest, List<Warning> ofTheBackup) {
        backup = latest.orElse(null);
        warnings.set(Warnings.Origin.BACKUP, ofTheBackup);
    }

    public synchronized void sawDeadLetters(DeadLetterStatus onTheVolume) {
        deadLetters = onTheVolume;
        warnings.sawDeadLetters(onTheVolume);
    }

    /** Resets the stall timer, because a restore commits no new batch although it makes progress. */
    public synchronized void restoring(String progress) {
        LOG.info("{}", progress);
        starting = Reason.STARTING.because(progress);
        backlogSince = null;
    }

    /** Takes null when no repair is under way. Each step of one resets the stall timer. */
    public synchronized void repairing(@Nullable RepairProgress progress) {
        repair = progress;
        starting = progress == null ? starting : null;
        backlogSince = progress == null ? backlogSince : null;
    }

    public synchronized Optional<RepairProgress> repair() {
        return Optional.ofNullable(repair);
    }

    public synchronized void warn(Optional<Situation> current) {
        warning = current.orElse(null);
    }

    public synchronized void lostSource(Situation why) {
        if (!why.equals(sourceFailure) && !why.equals(starting)) {
            LOG.warn("{}", why);
        }
        sourceFailure = why;
        available = null;
        backlogSince = null;
    }

    public synchronized void sawOldestUnread(Optional<Instant> time) {
        oldestUnread = time.orElse(null);
    }

    synchronized void groupCommitEnded(@Nullable String trouble) {
        if (trouble != null && groupFailure == null) {
            LOG.warn("{}", trouble);
        }
        groupFailure = trouble;
    }

    /** The committed position in each partition that has unread records. */
    public synchronized Offsets lagging() {
        if (last == null || available == null) {
            return Offsets.NONE;
        }
        Offsets position = available.nextAfter(last.position());
        return position.only(position.behind(available.ends()).keySet());
    }

    public synchronized Optional<Commit> lastCommit() {
        return Optional.ofNullable(last);
    }

    /** Whether the source is not where the last commit has left it: it has new records, has lost some, or has a new topic of an old name. */
    public synchronized boolean hasSourceChanged() {
        return last != null && new Standing(last, available).hasSourceChanged();
    }

    public synchronized DriverReport report() {
        if (ofTables != null) {
            return DriverReport.of(situation(), ofTables.progress()).withWorkload(ofTables.workload());
        }
        Workload workload = null;
        if (last != null && starting == null && repair == null) {
            int parallelism =
                    Math.max(statePartitions, last.position().partitions().size());
            workload = meter.read(last.query().openGroups() > 0, parallelism, backlogSince, clock.instant());
        }
        return DriverReport.of(situation(), progress()).withWorkload(workload);
    }

    private Situation situation() {
        Situation trouble = sourceFailure != null ? sourceFailure : starting;
        if (executorsWanted > 0 && executors == 0 && (trouble == null || trouble.reason() == Reason.STARTING)) {
            trouble =
                    Reason.EXECUTORS_PENDING.because("None of the " + executorsWanted + " executors has started yet.");
        }
        Duration timeout = spec.trigger()
                .stallTimeout()
                .plus(repair().map(RepairProgress::allowance).orElse(Duration.ZERO));
        if (backlogSince != null
                && clock.instant()
                        .isAfter(backlogSince.plus(timeout).plus(spec.trigger().interval()))) {
            return Reason.NO_PROGRESS.because("Records have waited " + Durations.format(timeout) + " with no commit. "
                    + (trouble == null || trouble.reason() == Reason.STARTING
                            ? "A batch hangs or is too large: check the sink, lower spec.trigger.maxRecords, or raise spec.trigger.stallTimeout."
                            : trouble));
        }
        Situation working =
                repair == null ? Reason.RUNNING.because("The pipeline is running." + remarks()) : repair.situation();
        return trouble != null ? trouble : requireNonNullElse(warning, working);
    }

    /** Remarks for the status message of a healthy pipeline. Each starts with a space. */
    public synchronized String remarks() {
        String remarks = groupFailure == null ? "" : " " + groupFailure;
        if (executors < executorsWanted) {
            remarks += " Only " + executors + " of its " + executorsWanted + " executors are at work.";
        }
        WatermarkSpec watermark = spec.watermark();
        if (last != null
                && last.query().openGroups() > 0
                && watermark != null
                && watermark.idleTimeout() == null
                && !spec.emitsUpdates()) {
            remarks += " Open windows are held until a record arrives whose event time is "
                    + Durations.format(watermark.delay())
                    + " past their end. To close them when the source is quiet, set spec.watermark.idleTimeout.";
        }
        return remarks;
    }

    public synchronized Progress progress() {
        Commit commit = last;
        if (commit == null) {
            return Progress.UNKNOWN;
        }
        var standing = new Standing(commit, available);
        Long lag = standing.lag();
        Instant watermark = commit.clock().watermark();
        List<Warning> current = warnings.after(commit, clock.instant());
        return new Progress(
                        commit.batchId() < 0 ? null : commit.batchId(),
                        batchMillis,
                        lag,
                        lagSeconds(lag),
                        starting == null ? throughput.perSecond(clock.instant()) : null,
                        watermark.isAfter(Instant.EPOCH) ? watermark : null,
                        spec.mode().keepsState() ? commit.query().stateRows() : null,
                        standing.offsets(),
                        standing.position().total(),
                        commit.records(),
                        commit.route().incidents().isEmpty()
                                ? null
                                : commit.route().incidents(),
                        current.isEmpty() ? null : current,
                        commit.findings(spec.checks())
                                .withRebuild(RebuildStatus.of(
                                        commit.repairs().run(),
                                        repair == null ? null : repair.read(),
                                        repair == null ? null : repair.total()))
                                .withDeadLetters(
                                        commit.counters().sample() == null
                                                ? null
                                                : commit.counters().sample() + ". To see it: " + deadLettersCommand,
                                        deadLetters),
                        table,
                        backup,
                        Tables.NONE)
                .withMaxPartitions(MAX_PARTITIONS_LISTED);
    }

    private @Nullable Long lagSeconds(@Nullable Long lag) {
        if (lag == null || lag == 0) {
            return lag;
        }
        return oldestUnread == null
                ? null
                : Math.max(0, Duration.between(oldestUnread, clock.instant()).toSeconds());
    }
}
