package dev.weir.runtime.input.source;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** A source whose topics can be asked for one by one, so that each of many tables can have its own. */
public interface TopicSource extends Source, AutoCloseable {
    /** The topics that the spec names, or that its pattern matches now. */
    List<String> topics();

    /** Throws a {@link Failure} unless all of these topics answer. */
    AvailableOffsets availableOffsets(List<String> topics);

    /** Leaves out the topics that do not answer. */
    AvailableOffsets survey(List<String> topics);

    /** How long the topic keeps a record, if that is known and has a limit. */
    Optional<Duration> retentionOf(String topic);

    @Override
    default AvailableOffsets availableOffsets() {
        return availableOffsets(topics());
    }

    @Override
    void close();
}
