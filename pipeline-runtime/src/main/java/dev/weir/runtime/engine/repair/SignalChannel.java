package dev.weir.runtime.engine.repair;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.spec.DebeziumSpec;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.change.Events;
import dev.weir.runtime.input.source.TopicSource;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Asks Debezium for a blocking snapshot of one table, and reads what it reports of that. A blocking one needs no table in the source. */
record SignalChannel(TopicSource brokers, DebeziumSpec spec, Events events, Events.Origin origin) {
    private static final int MAX_NOTICES = 100;
    private static final String DATA = "additional_data";

    static SignalChannel of(PipelineComponents components, String topic) throws IOException {
        var events = new Events(components.format());
        return new SignalChannel(
                components.source().brokers().orElseThrow(),
                components.spec().source().debeziumOptions(),
                events,
                events.originOf(components.source(), topic));
    }

    /** Where the notifications end now. Throws a {@link Failure} if either of the connector's topics is missing. */
    Offsets notificationsEnd() {
        return brokers.availableOffsets(spec.controlTopics().toList())
                .ofTopics(Stream.ofNullable(spec.notificationTopic()).toList())
                .ends();
    }

    /** The table is named by a regular expression. Some connectors put the database's name first. */
    void askForASnapshot() {
        String table = "(.+\\.)?" + Pattern.quote(origin.qualified());
        brokers.send(
                requireNonNull(spec.signalTopic()),
                origin.connector(),
                Json.write(Map.of(
                        "id",
                        "weir-" + UUID.randomUUID(),
                        "type",
                        "execute-snapshot",
                        "data",
                        Map.of("type", "blocking", "data-collections", List.of(table)))));
    }

    boolean hasNotifications() {
        return spec.notificationTopic() != null;
    }

    /** Whether Debezium's last word on a snapshot, of any table and for any pipeline, came after this time and was not of its end. */
    boolean isBusySince(Instant time) throws IOException {
        if (!hasNotifications()) {
            return false;
        }
        AvailableOffsets held = brokers.availableOffsets(List.of(requireNonNull(spec.notificationTopic())));
        return notices(brokers.since(time, held).atLeast(held.within(held.ends(), -MAX_NOTICES)), held)
                .reduce((earlier, later) -> later)
                .filter(last -> !Set.of("COMPLETED", "ABORTED", "SKIPPED")
                        .contains(last.path("type").asText()))
                .isPresent();
    }

    private Stream<JsonNode> notices(Offsets from, AvailableOffsets held) throws IOException {
        return events.read(brokers, from, held.ends(), Set.of("type", "aggregate_type", DATA)).stream()
                .filter(notice -> notice.path("aggregate_type").asText().equals("Initial Snapshot")
                        && notice.path(DATA).path("connector_name").asText().equals(origin.connector()));
    }

    /** How many rows the table's last snapshot had, if Debezium has reported one since these offsets. */
    Optional<Long> rowsReportedSince(Offsets from) throws IOException {
        AvailableOffsets held = brokers.availableOffsets(List.of(requireNonNull(spec.notificationTopic())));
        return notices(held.within(from, 0).orElse(held.earliest()), held)
                .filter(notice -> notice.path("type").asText().equals("TABLE_SCAN_COMPLETED"))
                .map(notice -> notice.path(DATA))
                .filter(data -> ("." + data.path("scanned_collection").asText()).endsWith("." + origin.qualified())
                        && data.path("status").asText().equals("SUCCEEDED")
                        && data.path("total_rows_scanned").asLong(-1) >= 0)
                .map(data -> data.path("total_rows_scanned").asLong())
                .reduce(Math::max);
    }
}
