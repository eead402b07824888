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

    /** Whether the topic drops a record once a later one has its key. */
    boolean isCompacted(String topic);

    /** Sends one message to a topic that exists, and waits until the brokers have it. */
    void send(String topic, String key, String value);

    @Override
    default Optional<TopicSource> brokers() {
        return Optional.of(this);
    }

    @Override
    default AvailableOffsets availableOffsets() {
        return availableOffsets(topics());
    }

    @Override
    void close();
}
