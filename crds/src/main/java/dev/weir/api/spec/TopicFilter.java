package dev.weir.api.spec;

import static java.util.stream.Collectors.toSet;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Decides which topics a {@code topicPattern} reads. The driver and the operator share it, so both see the same lag.
 *
 * @param output the patterns of the topics that the pipeline writes at the same brokers, or that control Debezium
 * @param tables the entries that may skip a topic
 * @param debezium whether the topics are Debezium's, which has some of its own among them
 */
public record TopicFilter(String pattern, List<String> output, List<TableSpec> tables, boolean debezium) {
    private static final Pattern INTERNAL = Pattern.compile(String.join(
            "|",
            // Kafka, schema registries and Debezium's heartbeats
            "_.*",
            // Kafka Connect and MirrorMaker
            "(.*-)?connect-(cluster-)?(configs|offsets|status)",
            "mm2-.*\\.internal",
            ".*\\.checkpoints\\.internal",
            "([^.]+\\.)?heartbeats",
            // The names that Debezium's manual gives to a schema history
            "(schema-?history|schema-changes|dbhistory)\\..*",
            // The markers of a Kafka sink
            ".+\\.weir\\.[a-z0-9-]+\\..+"));

    private static final Pattern TRANSACTIONS = Pattern.compile("[^.]+\\.transaction");

    /** Debezium sends a table's changes to PREFIX.SCHEMA.TABLE, and a database's DDL to the topic that is named as the prefix alone. */
    private static final Pattern OF_A_TABLE = Pattern.compile("(.+)\\.[^.]+\\.[^.]+");

    /** Empty if the spec names its topics. */
    public static Optional<TopicFilter> of(PipelineSpec spec) {
        KafkaSourceSpec kafka = spec.source().kafka();
        if (kafka == null || kafka.topicPattern() == null) {
            return Optional.empty();
        }
        Stream<String> output = Stream.concat(
                Stream.concat(
                        Stream.ofNullable(spec.deadLetter().topic()),
                        spec.source().debeziumOptions().controlTopics()),
                Stream.ofNullable(spec.sink().kafka())
                        .filter(sink ->
                                sink.access(spec.source()).bootstrapServers().equals(kafka.bootstrapServers()))
                        .map(SinkSpec.Kafka::topic));
        return Optional.of(new TopicFilter(
                kafka.topicPattern(),
                output.map(topic -> Pattern.quote(topic).replace(TableNames.PLACEHOLDER, "\\E[\\w-]+\\Q"))
                        .toList(),
                spec.routesRecords() ? List.of() : spec.tables(),
                spec.source().hasEnvelope() || spec.source().debezium() != null));
    }

    /** The topics to read, among all that the brokers have. */
    public List<String> select(Collection<String> topics) {
        Set<String> prefixes = topics.stream()
                .map(OF_A_TABLE::matcher)
                .filter(topic -> debezium && topic.matches())
                .map(topic -> topic.group(1))
                .collect(toSet());
        return topics.stream()
                .filter(topic -> reads(topic)
                        && (!prefixes.contains(topic)
                                || OF_A_TABLE.matcher(topic).matches()))
                .sorted()
                .toList();
    }

    public boolean matches(String topic) {
        return Patterns.match(pattern, topic).isPresent()
                && !INTERNAL.matcher(topic).matches()
                && !(debezium && TRANSACTIONS.matcher(topic).matches())
                && output.stream().noneMatch(own -> Patterns.match(own, topic).isPresent());
    }

    /** The pattern's first group, or else the topic. */
    public String nameOf(String topic) {
        return Patterns.match(pattern, topic)
                .filter(found -> found.groupCount() > 0)
                .map(found -> found.group(1))
                .filter(name -> !name.isEmpty())
                .orElse(topic);
    }

    boolean reads(String topic) {
        return matches(topic)
                && TableSpec.firstFor(nameOf(topic), tables)
                        .filter(TableSpec::skip)
                        .isEmpty();
    }
}
