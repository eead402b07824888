package dev.weir.api.spec;

import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

public record KafkaSourceSpec(
        String bootstrapServers,
        @Nullable String topic,
        List<String> topics,
        @Nullable String topicPattern,
        @Nullable String startAt,
        @Nullable String endAt,
        @Nullable Map<String, Map<String, Long>> startOffsets,
        @Nullable String consumerGroup,
        OnDataLoss onDataLoss,
        @Nullable TlsSpec tls,
        @Nullable SaslSpec sasl,
        Map<String, String> properties) {

    public enum OnDataLoss {
        STOP,
        SKIP
    }

    public KafkaSourceSpec {
        topics = Lists.orEmpty(topics);
        properties = Lists.orEmpty(properties);
    }

    public KafkaAccess access() {
        return new KafkaAccess(bootstrapServers, tls, sasl, properties);
    }

    /** The topics that the spec names. There are none under a {@code topicPattern}. */
    public List<String> allTopics() {
        return topic == null ? topics.stream().distinct().toList() : List.of(topic);
    }

    public boolean mayReadSeveralTopics() {
        return topicPattern != null || allTopics().size() > 1;
    }

    public boolean startsAtLatest() {
        return "latest".equals(startAt);
    }

    public boolean startsAtGroup() {
        return "group".equals(startAt);
    }

    public Optional<Instant> startTime() {
        return startAt == null || startAt.equals("earliest") || startsAtLatest() || startsAtGroup()
                ? Optional.empty()
                : Optional.of(OffsetDateTime.parse(startAt).toInstant());
    }

    public Optional<Instant> endTime() {
        return Optional.ofNullable(endAt).map(text -> OffsetDateTime.parse(text).toInstant());
    }
}
