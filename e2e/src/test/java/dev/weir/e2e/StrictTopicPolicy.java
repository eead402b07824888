package dev.weir.e2e;

import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** The shared broker's policy. As Confluent Cloud does, it refuses small segments, here for topics whose names start with {@code strict}. */
public final class StrictTopicPolicy implements CreateTopicPolicy {
    private static final long MIN_SEGMENT = 50 << 20;

    @Override
    public void validate(RequestMetadata topic) {
        String segment = topic.configs().get("segment.bytes");
        if (topic.topic().startsWith("strict") && segment != null && Long.parseLong(segment) < MIN_SEGMENT) {
            throw new PolicyViolationException("segment.bytes must be at least " + MIN_SEGMENT);
        }
    }

    @Override
    public void configure(Map<String, ?> settings) {}

    @Override
    public void close() {}
}
