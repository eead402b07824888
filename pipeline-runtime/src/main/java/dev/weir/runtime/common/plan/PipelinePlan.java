package dev.weir.runtime.common.plan;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpkeepSpec;
import java.time.Duration;
import java.time.ZoneId;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a spec means for the runtime. Each answer that follows from several fields is worked out here, once.
 *
 * @param id the pipeline's namespace and name
 * @param table the table's name, if it is one of many in the same process
 * @param sinkKeys the sink's own {@code keys}, which make the changelog {@link ChangelogMode#UPSERT}
 * @param keepsMarkers whether each commit of the table stores a marker
 * @param usesMessageSchema whether the messages bring the schema
 * @param migratesTable whether the table follows when output columns are renamed or get other types
 * @param enveloped whether the messages are Debezium's change events
 * @param emitsUpdates whether an aggregate gives a row each time that a window changes
 * @param retain how much of the table's history stays, if the spec says
 */
public record PipelinePlan(
        String id,
        @Nullable String table,
        int epoch,
        String timeZone,
        Delivery delivery,
        ChangelogMode changelog,
        List<String> sinkKeys,
        boolean keepsMarkers,
        boolean usesMessageSchema,
        boolean migratesTable,
        boolean enveloped,
        boolean aggregates,
        boolean emitsUpdates,
        Merge merge,
        Optional<Duration> retain) {
    /** The kinds of row that reach the table. */
    public enum ChangelogMode {
        /** Each row is added to the table. */
        INSERT_ONLY,
        /** Each row replaces the stored row of its key, because the sink has {@code keys}. */
        UPSERT,
        /** Each record is a change of a source's row, and may also delete it. This is {@code mode: upsert}. */
        ALL
    }

    /**
     * How the changes of {@link ChangelogMode#ALL} are merged.
     *
     * @param keepsTopicsApart whether a key that comes from two topics is a collision, and not one row
     */
    public record Merge(boolean stopsAtMissedChange, boolean keepsTopicsApart) {}

    public static PipelinePlan of(Pipeline pipeline) {
        PipelineSpec spec = pipeline.spec();
        List<String> sinkKeys = spec.sink().kind().keys();
        return new PipelinePlan(
                pipeline.id(),
                pipeline.table(),
                spec.checkpoint().epoch(),
                spec.timeZone(),
                spec.effectiveDelivery(),
                changelogOf(spec),
                sinkKeys,
                spec.keepsMarkers(),
                spec.source().usesMessageSchema(),
                spec.evolvesTableSchema(),
                spec.source().hasEnvelope(),
                spec.aggregate() != null,
                spec.emitsUpdates(),
                mergeOf(pipeline),
                Optional.ofNullable(spec.upkeep()).map(UpkeepSpec::retain));
    }

    public static ChangelogMode changelogOf(PipelineSpec spec) {
        if (spec.upsert() != null) {
            return ChangelogMode.ALL;
        }
        return spec.sink().kind().keys().isEmpty() ? ChangelogMode.INSERT_ONLY : ChangelogMode.UPSERT;
    }

    /** One of many tables keeps no record of each row's topic. It stalls as soon as a second topic could collide with its first. */
    private static Merge mergeOf(Pipeline pipeline) {
        PipelineSpec spec = pipeline.spec();
        KafkaSourceSpec kafka = spec.source().kafka();
        if (spec.upsert() == null || !spec.upsert().stopsOnMissedChange()) {
            return new Merge(false, false);
        }
        return new Merge(
                true,
                pipeline.table() == null && kafka != null && kafka.mayReadSeveralTopics() && topicsMayCollide(spec));
    }

    /** Whether the same key in two topics would be two rows. With a version and no envelope, several topics may well describe the same row. */
    public static boolean topicsMayCollide(PipelineSpec spec) {
        return spec.upsert() != null
                && (spec.upsert().version() == null || spec.source().hasEnvelope());
    }

    public ZoneId zone() {
        return ZoneId.of(timeZone);
    }

    public boolean isOneOfMany() {
        return table != null;
    }

    public boolean mergesChanges() {
        return changelog == ChangelogMode.ALL;
    }
}
