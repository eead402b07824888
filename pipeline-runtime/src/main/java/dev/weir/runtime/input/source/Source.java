package dev.weir.runtime.input.source;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The driver's view of the input. Several threads may ask at once, and a {@link Failure} says why there is no answer. */
public interface Source {
    /** Describes what may not change within an epoch. The refusal of such an edit quotes it. */
    String identity();

    AvailableOffsets availableOffsets();

    /** Where a pipeline with no position yet begins. */
    default Offsets start(AvailableOffsets available) {
        return available.earliest();
    }

    List<Slice> slices(Offsets from, Offsets until);

    /** Where the messages begin that were sent at this time or later, or some place before that. */
    Offsets since(Instant time, AvailableOffsets available);

    /** Tells the source how far the pipeline has read, each time that the pipeline resumes from its checkpoint. */
    default void resumeAt(Offsets position, Map<String, String> topicIds) {}

    /** Whether a batch can end at the partition and the offset that any message names. */
    default boolean isDivisible() {
        return false;
    }

    /** The most offsets that a batch should span, if the source has a limit of its own. */
    default int maxOffsets() {
        return Integer.MAX_VALUE;
    }

    /** About how many of so many offsets hold a message for this reader. */
    default long ownAmong(long offsets) {
        return offsets;
    }

    /** Looks up the contexts of redriven messages. */
    default FileContextLookup contexts() {
        return FileContextLookup.NONE;
    }

    /** The timestamp of the oldest message at the given offsets, if it can be had quickly. */
    default Optional<Instant> oldestAt(Offsets offsets) {
        return Optional.empty();
    }

    /** All topics of the source's brokers, if it has any. */
    default Optional<TopicSource> brokers() {
        return Optional.empty();
    }

    /** The settings that decide {@link #start}, as text. */
    default String startSettings() {
        return identity();
    }

    /** Commits the position of each table, for lag monitors and as a last resort when the checkpoint is lost. Returns the reason if the group refuses one. */
    Optional<String> commitToGroup(List<GroupOffsets> positions);

    /** The offsets that Weir or another consumer last committed to the group. */
    default Optional<GroupOffsets> groupOffsets(AvailableOffsets available) {
        return Optional.empty();
    }
}
