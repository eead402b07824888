package dev.weir.runtime.engine.repair;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.RebuildSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.BatchTooShortException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.output.table.Resync;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Decides when a mirror asks Debezium for a snapshot, and waits for it. Each request is on record before its signal is sent. */
public final class SnapshotRequests {
    private static final int MAX_ATTEMPTS = 2;
    private static final int MAX_STREAK = 5;

    /** A request that comes sooner after the last one's end shows that the snapshot may not have helped. */
    private static final Duration CALM = Duration.ofHours(1);

    private final PipelineComponents components;
    private final PipelineSpec spec;
    private final Clock clock;
    private @Nullable SnapshotScout scout;

    public sealed interface Wait {}

    /** {@code rows} is null until the signal is sent. {@code hasBacklog} says whether the topic has more to look through at once. */
    public record NotYet(@Nullable Long rows, boolean hasBacklog) implements Wait {}

    /** The topic holds the whole snapshot between these offsets. */
    public record Arrived(Offsets from, Offsets until) implements Wait {}

    /** The request has got further, and that is on record. */
    public record Recorded() implements Wait {}

    public SnapshotRequests(PipelineComponents components, Clock clock) {
        this.components = components;
        this.spec = components.spec();
        this.clock = clock;
    }

    /** Asks for a snapshot in place of a stall that one would mend. Returns false for any other failure. */
    public boolean averts(Exception thrown, AvailableOffsets available) throws IOException {
        Situation why = Failure.explain(thrown);
        Commit last = components.checkpoint().lastCommit();
        // The snapshot's own schema would be the same in a further one.
        boolean isOfTheSnapshot =
                last.repairs().resyncIn(Resync.Stage.SWEEPING).isPresent() && why.reason() != Reason.DATA_LOSS;
        if (isOfTheSnapshot
                || available.topicIds().size() != 1
                || !available.deleted().isEmpty()
                || new SourceTables(components).areSeveral(available)) {
            return false;
        }
        Resync before = last.repairs().resync();
        boolean hasGivenUp = before != null
                && before.stage() == Resync.Stage.GIVEN_UP
                && before.until().equals(last.position());
        // However long a snapshot takes, one that fails before its end has not helped.
        int streak = before == null
                        || before.stage() == Resync.Stage.GIVEN_UP
                        || (before.stage() == Resync.Stage.DONE
                                && clock.instant().isAfter(before.at().plus(CALM)))
                ? 1
                : before.request().streak() + 1;
        if (before != null && (hasGivenUp || streak > MAX_STREAK)) {
            record(last, new Resync(Resync.Stage.GIVEN_UP, before.request(), before.at(), last.position()));
            throw new Failure(why.append("Weir has had " + MAX_STREAK
                    + " snapshots in a row, each within an hour of the last, and asks for no more. To take another, "
                    + remedy()));
        }
        ask(last, why.reason().publicName() + " (" + causeIn(why) + ")", 1, streak);
        return true;
    }

    /** Whether a stall with this cause comes from something that the topic does not show. */
    public static boolean mayAvert(Exception thrown) {
        return Set.of(Reason.SCHEMA_CHANGED, Reason.DATA_LOSS)
                        .contains(Failure.explain(thrown).reason())
                || Failure.find(thrown, BatchTooShortException.class)
                        .filter(BatchTooShortException::lacksAValue)
                        .isPresent();
    }

    /** Leaves out the remedy, which the snapshot makes needless. */
    private static String causeIn(Situation why) {
        String message =
                why.reason() == Reason.DATA_LOSS ? StringUtils.substringAfter(why.message(), "Lost: ") : why.message();
        return Situation.shorten(StringUtils.stripEnd(StringUtils.substringBefore(message, ". "), "."), 400);
    }

    /** Asks for the snapshot that {@code rebuild.run} wants, or drops a request that the spec no longer does. Returns whether it did either. */
    public boolean followsTheSpec(Commit last, Supplier<AvailableOffsets> source) throws IOException {
        RebuildSpec rebuild = spec.rebuildOrDefault();
        Optional<Resync> waiting = last.repairs().resyncIn(Resync.Stage.QUEUED, Resync.Stage.WAITING);
        if (waiting.isPresent()
                && (!spec.resyncs() || rebuild.run() < waiting.get().request().run())) {
            record(last, waiting.get().in(Resync.Stage.DONE, Instant.EPOCH));
            return true;
        }
        int asked = last.repairs()
                .resyncIn(Resync.Stage.QUEUED, Resync.Stage.WAITING, Resync.Stage.SWEEPING, Resync.Stage.APPLYING)
                .map(resync -> resync.request().run())
                .orElse(0);
        if (!spec.resyncs()
                || !rebuild.replacesAllAfter(Math.max(asked, last.repairs().run()))) {
            return false;
        }
        AvailableOffsets available = source.get();
        if (available.topicIds().size() != 1 || new SourceTables(components).areSeveral(available)) {
            throw RebuildScope.refusal(
                    last,
                    "It has the rows of several source tables, and a snapshot shows only one. To rebuild it from Kafka, remove spec.source.debezium.signalTopic.");
        }
        ask(last, null, 1, 0);
        return true;
    }

    private void ask(Commit last, @Nullable String cause, int attempt, int streak) throws IOException {
        // A snapshot does what a rebuild of the whole table would, but says nothing of a range.
        int run = spec.rebuildOrDefault().hasRange()
                ? Math.min(spec.rebuildOrDefault().run(), last.repairs().run())
                : spec.rebuildOrDefault().run();
        record(
                last,
                new Resync(
                        Resync.Stage.QUEUED,
                        new Resync.Request(cause, run, attempt, streak, Offsets.NONE),
                        clock.instant(),
                        Offsets.NONE));
    }

    private Wait send(Commit last, Resync.Request queued, AvailableOffsets available) throws IOException {
        Instant now = clock.instant();
        if (!components.snapshotTurns().take(name(), now)) {
            return new NotYet(null, false);
        }
        SignalChannel channel = channelOf(available);
        Offsets notifications = channel.notificationsEnd();
        if (channel.isBusySince(now.minus(spec.trigger().stallTimeout()))) {
            return new NotYet(null, false);
        }
        scout = null;
        record(
                last,
                new Resync(
                        Resync.Stage.WAITING,
                        new Resync.Request(
                                queued.cause(), queued.run(), queued.attempt(), queued.streak(), notifications),
                        now,
                        available.ends()));
        try {
            channel.askForASnapshot();
        } catch (Failure e) {
            components.checkpoint().prepare(last);
            throw e;
        }
        return new Recorded();
    }

    private String name() {
        return String.valueOf(components.plan().table());
    }

    private String remedy() {
        RebuildSpec rebuild = spec.rebuildOrDefault();
        return "set spec.rebuild.run to " + (rebuild.run() + 1)
                + (rebuild.hasRange() ? ", and remove its column, from and to." : ".");
    }

    /** Throws a {@link Failure} if the snapshot has not come in time, and asking again would not help. */
    public Wait await(Commit last, Resync request, AvailableOffsets available) throws IOException {
        if (request.stage() == Resync.Stage.QUEUED) {
            return send(last, request.request(), available);
        }
        Instant now = clock.instant();
        components.snapshotTurns().take(name(), now);
        SnapshotScout reader = scout == null ? new SnapshotScout(components, request, available) : scout;
        scout = reader;
        if (!reader.advance(available, now)) {
            return new NotYet(reader.rows(), true);
        }
        Optional<SnapshotScout.Found> found = spec.source().debeziumOptions().notificationTopic() == null
                ? reader.settled(available, now)
                : channelOf(available)
                        .rowsReportedSince(request.request().notificationsFrom())
                        .flatMap(rows -> reader.of(rows, available));
        if (found.isPresent()) {
            components.snapshotTurns().end(name(), now);
            scout = null;
            return new Arrived(found.get().from(), found.get().until());
        }
        if (now.isBefore(reader.lastRowAt().plus(spec.trigger().stallTimeout()))) {
            return new NotYet(reader.rows(), false);
        }
        components.snapshotTurns().end(name(), now);
        // The connector may have been restarted in mid-snapshot, or a crash may have come before the signal.
        if (request.request().attempt() < MAX_ATTEMPTS) {
            ask(
                    last,
                    request.request().cause(),
                    request.request().attempt() + 1,
                    request.request().streak());
            return new Recorded();
        }
        throw missing(request, reader.rows(), channelOf(available));
    }

    private Failure missing(Resync request, long rows, SignalChannel channel) {
        String settings = "signal.enabled.channels=kafka, signal.kafka.topic="
                + channel.spec().signalTopic() + " and signal.kafka.bootstrap.servers";
        String notifications = "notification.enabled.channels=sink and notification.sink.topic.name";
        String found =
                rows > 0 ? rows + " of its rows have come, and nothing shows that those are all" : "None has come";
        return new Failure(
                Reason.SNAPSHOT_MISSING,
                request.why() + " Weir asked the connector " + channel.origin().connector() + " for a snapshot of "
                        + channel.origin().qualified() + " at " + request.at().truncatedTo(ChronoUnit.SECONDS) + ". "
                        + found
                        + ", so no row was removed. Check the connector's log, and that it has " + settings
                        + (channel.hasNotifications()
                                ? ", and " + notifications + "="
                                        + channel.spec().notificationTopic() + "."
                                : rows > 0
                                        ? "."
                                        : ". An empty table sends no row: to have Debezium report that, give it "
                                                + notifications
                                                + ", and name that topic in spec.source.debezium.notificationTopic.")
                        + " If the connector sends nothing at all, restart it. To ask again, " + remedy());
    }

    private SignalChannel channelOf(AvailableOffsets available) throws IOException {
        return SignalChannel.of(
                components, available.topicIds().keySet().iterator().next());
    }

    private void record(Commit last, Resync resync) throws IOException {
        components.checkpoint().prepare(last.withRepairs(last.repairs().withResync(resync)));
    }
}
