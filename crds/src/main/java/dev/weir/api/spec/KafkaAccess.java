package dev.weir.api.spec;

import static java.util.Objects.requireNonNull;

import java.io.Serializable;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How to reach one Kafka cluster. It names Secrets, and holds none. */
public record KafkaAccess(
        String bootstrapServers,
        @Nullable TlsSpec tls,
        @Nullable SaslSpec sasl,
        Map<String, String> properties) implements Serializable {
    /** Each server's host and port, unresolved. */
    public List<InetSocketAddress> servers() {
        return Arrays.stream(bootstrapServers.split(","))
                .map(String::strip)
                .map(server -> InetSocketAddress.createUnresolved(
                        server.substring(0, server.lastIndexOf(':')).replaceAll("[\\[\\]]", ""),
                        Integer.parseInt(server.substring(server.lastIndexOf(':') + 1))))
                .toList();
    }

    public List<String> hosts() {
        return servers().stream().map(InetSocketAddress::getHostString).toList();
    }

    public KafkaAccess withoutProperties() {
        return new KafkaAccess(bootstrapServers, tls, sasl, Map.of());
    }

    /** The source's access, with those of these settings that are given. */
    KafkaAccess onTheBrokersOf(SourceSpec source) {
        KafkaAccess shared = requireNonNull(source.kafka()).access();
        return new KafkaAccess(
                shared.bootstrapServers(),
                tls == null ? shared.tls() : tls,
                sasl == null ? shared.sasl() : sasl,
                properties.isEmpty() ? shared.properties() : properties);
    }

    Stream<String> secretNames() {
        return Stream.concat(
                Stream.ofNullable(tls).flatMap(TlsSpec::secretNames),
                Stream.ofNullable(sasl).map(SaslSpec::credentialsSecret).filter(Objects::nonNull));
    }
}
