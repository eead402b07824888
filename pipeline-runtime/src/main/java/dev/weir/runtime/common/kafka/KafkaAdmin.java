package dev.weir.runtime.common.kafka;

import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;

/** Asks the brokers about topics and groups, within a time limit, and turns their refusals into failures. */
public final class KafkaAdmin implements AutoCloseable {

    private final KafkaConnection connection;
    private @Nullable Admin admin;
    private boolean closed;

    public KafkaAdmin(KafkaConnection connection) {
        this.connection = connection;
    }

    public AvailableOffsets available(List<String> topics) {
        List<Partition> partitions = new ArrayList<>();
        Map<String, String> ids = new TreeMap<>();
        client().describeTopics(topics).topicNameValues().forEach((topic, answer) -> {
            TopicDescription description = await(answer, topic);
            ids.put(topic, description.topicId().toString());
            description.partitions().forEach(each -> partitions.add(new Partition(topic, each.partition())));
        });
        return new AvailableOffsets(
                offsets(partitions, OffsetSpec.earliest()), offsets(partitions, OffsetSpec.latest()), ids);
    }

    /** Leaves out a partition that has no such offset. */
    public Offsets offsets(Collection<Partition> partitions, OffsetSpec which) {
        var answers = client().listOffsets(
                        partitions.stream().collect(Collectors.toMap(KafkaAdmin::toKafka, partition -> which)),
                        new ListOffsetsOptions(IsolationLevel.READ_COMMITTED));
        Map<Partition, Long> offsets = new HashMap<>();
        for (Partition partition : partitions) {
            long offset = await(answers.partitionResult(toKafka(partition)), partition.topic())
                    .offset();
            if (offset >= 0) {
                offsets.put(partition, offset);
            }
        }
        return new Offsets(offsets);
    }

    public void commit(String group, Map<TopicPartition, OffsetAndMetadata> offsets) {
        await(client().alterConsumerGroupOffsets(group, offsets).all(), "of the group " + group);
    }

    public Map<TopicPartition, OffsetAndMetadata> committed(String group) {
        return await(client().listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata(), "of the group " + group);
    }

    /** Does nothing to a topic that exists. */
    public void ensure(NewTopic topic) {
        try {
            describe(topic.name());
        } catch (Failure e) {
            if (e.situation().reason() != Reason.TOPIC_NOT_FOUND) {
                throw e;
            }
            await(client().createTopics(List.of(topic)).all(), topic.name());
        }
    }

    /** The id of a topic, which must exist. */
    public String idOf(String topic) {
        return describe(topic).topicId().toString();
    }

    /** The topics that Weir may see. */
    public Set<String> topics() {
        return await(client().listTopics().names(), "");
    }

    /** Also false if Weir may not read the topic's settings. */
    public boolean isCompacted(String topic) {
        return settingsOf(topic)
                .map(settings -> settings.get("cleanup.policy"))
                .filter(policy -> policy.value().contains("compact"))
                .isPresent();
    }

    /** The settings of a topic, which must exist. Empty if Weir may not read them. */
    Optional<Config> settingsOf(String topic) {
        describe(topic);
        var resource = new ConfigResource(ConfigResource.Type.TOPIC, topic);
        try {
            return Optional.of(await(
                    requireNonNull(
                            client().describeConfigs(List.of(resource)).values().get(resource)),
                    topic));
        } catch (Failure e) {
            if (!Failure.isCausedBy(e, AuthorizationException.class)) {
                throw e;
            }
            return Optional.empty();
        }
    }

    private TopicDescription describe(String topic) {
        return await(
                requireNonNull(client().describeTopics(List.of(topic))
                        .topicNameValues()
                        .get(topic)),
                topic);
    }

    public static TopicPartition toKafka(Partition partition) {
        return new TopicPartition(partition.topic(), partition.index());
    }

    /** The client is made on first use, because making one fails while the brokers' names do not resolve. */
    private synchronized Admin client() {
        if (closed) {
            throw connection.explain(new IllegalStateException("the client is closed"));
        }
        if (admin == null) {
            Map<String, Object> settings = connection.settings(Map.of());
            settings.put("default.api.timeout.ms", (int) KafkaConnection.TIMEOUT.toMillis());
            settings.put("request.timeout.ms", (int) KafkaConnection.TIMEOUT.toMillis());
            new BootstrapCheck(connection).require();
            try {
                admin = Admin.create(settings);
            } catch (KafkaException e) {
                throw connection.explain(e);
            }
        }
        return admin;
    }

    private <T> T await(KafkaFuture<T> answer, String topic) {
        try {
            return answer.get();
        } catch (ExecutionException e) {
            if (e.getCause() instanceof UnknownTopicOrPartitionException) {
                throw new Failure(
                        Reason.TOPIC_NOT_FOUND,
                        "Topic " + topic + " does not exist at " + connection.bootstrapServers()
                                + ". Create it, or correct its name in the spec.",
                        e);
            }
            throw connection.explain(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw connection.explain(e);
        }
    }

    @Override
    public synchronized void close() {
        closed = true;
        if (admin != null) {
            admin.close(Duration.ZERO);
        }
    }
}
