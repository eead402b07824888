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
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsSpec;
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
        return available(topics, failure -> {
            throw failure;
        });
    }

    /** Leaves out a topic that does not answer, and gives its failure to {@code failed}. */
    public AvailableOffsets available(List<String> topics, Consumer<Failure> failed) {
        List<Partition> partitions = new ArrayList<>();
        Map<String, String> ids = new TreeMap<>();
        client().describeTopics(topics)
                .topicNameValues()
                .forEach((topic, answer) -> attempt(answer, topic, failed).ifPresent(description -> {
                    ids.put(topic, description.topicId().toString());
                    description.partitions().forEach(each -> partitions.add(new Partition(topic, each.partition())));
                }));
        Offsets earliest = offsets(partitions, OffsetSpec.earliest(), failed);
        Offsets ends = offsets(partitions, OffsetSpec.latest(), failed);
        partitions.stream()
                .filter(partition -> !earliest.has(partition) || !ends.has(partition))
                .forEach(partition -> ids.remove(partition.topic()));
        return new AvailableOffsets(earliest, ends, ids).ofTopics(ids.keySet());
    }

    /** Leaves out a partition that has no such offset. */
    public Offsets offsets(Collection<Partition> partitions, OffsetSpec which) {
        return offsets(partitions, which, failure -> {
            throw failure;
        });
    }

    private Offsets offsets(Collection<Partition> partitions, OffsetSpec which, Consumer<Failure> failed) {
        var answers = client().listOffsets(
                        partitions.stream().collect(Collectors.toMap(KafkaAdmin::toKafka, partition -> which)),
                        new ListOffsetsOptions(IsolationLevel.READ_COMMITTED));
        Map<Partition, Long> offsets = new HashMap<>();
        for (Partition partition : partitions) {
            attempt(answers.partitionResult(toKafka(partition)), partition.topic(), failed)
                    .filter(found -> found.offset() >= 0)
                    .ifPresent(found -> offsets.put(partition, found.offset()));
        }
        return new Offsets(offsets);
    }

    /** Passes over the partitions of a topic that has been deleted. */
    public void commit(String group, Map<TopicPartition, OffsetAndMetadata> offsets) {
        if (offsets.isEmpty()) {
            return;
        }
        var answers = client().alterConsumerGroupOffsets(group, offsets);
        offsets.keySet()
                .forEach(partition -> attempt(answers.partitionResult(partition), partition.topic(), failure -> {
                    if (failure.situation().reason() != Reason.TOPIC_NOT_FOUND) {
                        throw failure;
                    }
                }));
    }

    public Map<TopicPartition, OffsetAndMetadata> committed(String group, Collection<Partition> partitions) {
        var wanted = new ListConsumerGroupOffsetsSpec()
                .topicPartitions(partitions.stream().map(KafkaAdmin::toKafka).toList());
        return await(
                client().listConsumerGroupOffsets(Map.of(group, wanted)).partitionsToOffsetAndMetadata(group),
                "of the group " + group);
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

    /** How long the topic keeps a record. Empty if that has no limit, or Weir may not read the topic's settings. */
    public Optional<Duration> retentionOf(String topic) {
        return settingsOf(topic)
                .filter(settings -> settings.get("cleanup.policy") == null
                        || settings.get("cleanup.policy").value().contains("delete"))
                .map(settings -> settings.get("retention.ms"))
                .map(millis -> Duration.ofMillis(Long.parseLong(millis.value())))
                .filter(time -> !time.isNegative());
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

    private <T> Optional<T> attempt(KafkaFuture<T> answer, String topic, Consumer<Failure> failed) {
        try {
            return Optional.ofNullable(await(answer, topic));
        } catch (Failure e) {
            failed.accept(e);
            return Optional.empty();
        }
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
