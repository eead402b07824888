package dev.weir.operator.kafka;

import static java.util.stream.Collectors.toSet;

import dev.weir.api.kafka.SecretSource;
import dev.weir.api.kafka.SecuritySettings;
import dev.weir.api.spec.KafkaAccess;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.clients.ApiVersions;
import org.apache.kafka.clients.ClientUtils;
import org.apache.kafka.clients.HostResolver;
import org.apache.kafka.clients.ManualMetadataUpdater;
import org.apache.kafka.clients.MetadataRecoveryStrategy;
import org.apache.kafka.clients.NetworkClient;
import org.apache.kafka.clients.NetworkClientUtils;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.message.ListOffsetsRequestData;
import org.apache.kafka.common.message.ListOffsetsResponseData;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.network.ChannelBuilder;
import org.apache.kafka.common.network.Selector;
import org.apache.kafka.common.protocol.Errors;
import org.apache.kafka.common.requests.AbstractRequest;
import org.apache.kafka.common.requests.AbstractResponse;
import org.apache.kafka.common.requests.ListOffsetsRequest;
import org.apache.kafka.common.requests.ListOffsetsResponse;
import org.apache.kafka.common.requests.MetadataRequest;
import org.apache.kafka.common.requests.MetadataResponse;
import org.apache.kafka.common.utils.LogContext;
import org.apache.kafka.common.utils.Time;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fetches end offsets from one cluster, on the calling thread. It uses Kafka's NetworkClient, because the admin client
 * would start a thread, resolve names in the operator's namespace, and allocate whatever size the response of a wrong port
 * seems to have.
 */
public final class BrokerProbe implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(BrokerProbe.class);
    private static final int MAX_RESPONSE_BYTES = 2 << 20;
    private static final int REQUEST_MILLIS = 3000;
    private static final int PROBE_MILLIS = 10_000;
    private static final int NO_DEFAULT = -1;

    private final List<InetSocketAddress> servers;
    private final Metrics metrics = new Metrics();
    private final NetworkClient client;
    private final long deadline = Time.SYSTEM.milliseconds() + PROBE_MILLIS;

    public BrokerProbe(KafkaAccess access, SecretSource secrets, HostResolver resolver) {
        servers = access.servers();
        var context = new LogContext();
        Map<String, String> settings = new HashMap<>(new SecuritySettings(secrets).of(access));

        settings.put("bootstrap.servers", access.bootstrapServers());
        ChannelBuilder channels =
                ClientUtils.createChannelBuilder(new AdminClientConfig(settings), Time.SYSTEM, context);
        var selector = new Selector(
                MAX_RESPONSE_BYTES, PROBE_MILLIS, metrics, Time.SYSTEM, "lag", Map.of(), false, channels, context);
        client = new NetworkClient(
                new ManualMetadataUpdater(),
                null,
                selector,
                "weir-operator",
                1,
                PROBE_MILLIS,
                PROBE_MILLIS,
                NO_DEFAULT,
                NO_DEFAULT,
                REQUEST_MILLIS,
                REQUEST_MILLIS,
                REQUEST_MILLIS,
                Time.SYSTEM,
                true,
                new ApiVersions(),
                null,
                context,
                resolver,
                null,
                MetadataRecoveryStrategy.NONE);
    }

    /** The last stable offset of each partition. A topic is left out unless all of its partitions respond. */
    public Map<String, Map<Integer, Long>> ends(List<String> topics) throws IOException {
        return ends(metadata(new MetadataRequest.Builder(topics, false)), Set.copyOf(topics));
    }

    /** The same for the topics that are selected among all. Any other topic is listed too, with no partition. */
    public Map<String, Map<Integer, Long>> endsAmongAll(Function<Set<String>, List<String>> selection)
            throws IOException {
        MetadataResponse metadata = metadata(MetadataRequest.Builder.allTopics());
        Set<String> all = metadata.topicMetadata().stream()
                .map(MetadataResponse.TopicMetadata::topic)
                .collect(toSet());
        Map<String, Map<Integer, Long>> ends = ends(metadata, Set.copyOf(selection.apply(all)));
        all.forEach(topic -> ends.putIfAbsent(topic, Map.of()));
        return ends;
    }

    private Map<String, Map<Integer, Long>> ends(MetadataResponse metadata, Set<String> topics) {
        Map<Node, Map<TopicPartition, ListOffsetsRequestData.ListOffsetsPartition>> byLeader = new HashMap<>();
        Map<String, Integer> sizes = new HashMap<>();
        for (MetadataResponse.TopicMetadata topic : metadata.topicMetadata()) {
            if (!topics.contains(topic.topic())) {
                continue;
            }
            sizes.put(topic.topic(), topic.partitionMetadata().size());
            topic.partitionMetadata()
                    .forEach(partition -> partition
                            .leaderId
                            .map(metadata.brokersById()::get)
                            .ifPresent(leader -> byLeader.computeIfAbsent(leader, first -> new HashMap<>())
                                    .put(
                                            partition.topicPartition,
                                            new ListOffsetsRequestData.ListOffsetsPartition()
                                                    .setPartitionIndex(partition.partition())
                                                    .setTimestamp(ListOffsetsRequest.LATEST_TIMESTAMP))));
        }
        Map<String, Map<Integer, Long>> ends = new HashMap<>();
        for (var leader : byLeader.entrySet()) {
            offsetsAt(leader.getKey(), leader.getValue())
                    .forEach(topic -> topic.partitions().stream()
                            .filter(partition -> partition.errorCode() == Errors.NONE.code())
                            .forEach(partition -> ends.computeIfAbsent(topic.name(), first -> new HashMap<>())
                                    .put(partition.partitionIndex(), partition.offset())));
        }
        ends.entrySet().removeIf(topic -> topic.getValue().size() != sizes.getOrDefault(topic.getKey(), 0));
        return ends;
    }

    /** An unreachable leader affects only its own topics. */
    private List<ListOffsetsResponseData.ListOffsetsTopicResponse> offsetsAt(
            Node leader, Map<TopicPartition, ListOffsetsRequestData.ListOffsetsPartition> partitions) {
        try {
            return ((ListOffsetsResponse) send(
                            leader,
                            ListOffsetsRequest.Builder.forConsumer(false, IsolationLevel.READ_COMMITTED)
                                    .setTargetTimes(ListOffsetsRequest.toListOffsetsTopics(partitions))))
                    .topics();
        } catch (IOException e) {
            LOG.debug("No offsets from {}", leader, e);
            return List.of();
        }
    }

    private MetadataResponse metadata(MetadataRequest.Builder request) throws IOException {
        for (int index = 0; ; index++) {
            InetSocketAddress server = servers.get(index);
            try {
                return (MetadataResponse) send(new Node(-1 - index, server.getHostString(), server.getPort()), request);
            } catch (IOException e) {
                if (index == servers.size() - 1) {
                    throw e;
                }
            }
        }
    }

    private AbstractResponse send(Node broker, AbstractRequest.Builder<?> request) throws IOException {
        long left = Math.min(REQUEST_MILLIS, deadline - Time.SYSTEM.milliseconds());
        if (left <= 0 || !NetworkClientUtils.awaitReady(client, broker, Time.SYSTEM, left)) {
            throw new IOException("no answer in time from " + broker.host());
        }
        return NetworkClientUtils.sendAndReceive(
                        client,
                        client.newClientRequest(broker.idString(), request, Time.SYSTEM.milliseconds(), true),
                        Time.SYSTEM)
                .responseBody();
    }

    @Override
    public void close() {
        client.close();
        metrics.close();
    }
}
