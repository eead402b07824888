package dev.weir.runtime.output.table;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.deadletter.Redrive;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a route stands after a batch. The checkpoint's commit and the table's marker both hold it, so either can stand in for the other.
 *
 * @param position the next offsets to read
 * @param topicIds tell a topic that was created again from the one that was read
 * @param records the totals of the epoch
 * @param schema what the messages have shown so far; null if the spec leaves nothing to them
 * @param origin where the epoch began, without the partitions that it read from offset 0; null if that is not on record
 */
public record RouteState(
        Offsets position,
        Map<String, String> topicIds,
        Ledger records,
        List<Incident> incidents,
        Redrive redrive,
        @Nullable SourceSchema schema,
        @Nullable Offsets origin,
        Repairs repairs) {
    private static final int MAX_INCIDENTS = 10;

    public RouteState {
        Stream.of(position, topicIds, records, incidents).forEach(Objects::requireNonNull);
        redrive = requireNonNullElse(redrive, Redrive.NEVER);
        repairs = requireNonNullElse(repairs, Repairs.NONE);
    }

    public static RouteState startingAt(Offsets position, Map<String, String> topicIds, @Nullable Offsets origin) {
        return new RouteState(position, topicIds, Ledger.EMPTY, List.of(), Redrive.NEVER, null, origin, Repairs.NONE);
    }

    public RouteState withPosition(Offsets next, Map<String, String> ids) {
        return new RouteState(next, ids, records, incidents, redrive, schema, origin, repairs);
    }

    public RouteState withOrigin(Offsets start) {
        return new RouteState(position, topicIds, records, incidents, redrive, schema, start.withoutZeros(), repairs);
    }

    public RouteState withRecords(Ledger totals) {
        return new RouteState(position, topicIds, totals, incidents, redrive, schema, origin, repairs);
    }

    public RouteState withRedrive(Redrive next) {
        return new RouteState(position, topicIds, records, incidents, next, schema, origin, repairs);
    }

    public RouteState withSchema(@Nullable SourceSchema next) {
        return new RouteState(position, topicIds, records, incidents, redrive, next, origin, repairs);
    }

    public RouteState withRepairs(Repairs next) {
        return new RouteState(position, topicIds, records, incidents, redrive, schema, origin, next);
    }

    /** Drops the oldest incident if there are too many. */
    public RouteState withIncident(Incident incident) {
        List<Incident> latest = Stream.concat(incidents.stream(), Stream.of(incident))
                .skip(Math.max(0, incidents.size() + 1 - MAX_INCIDENTS))
                .toList();
        return new RouteState(position, topicIds, records, latest, redrive, schema, origin, repairs);
    }

    /** Leaves out the incidents and the schema, which may be long and are not needed to resume. */
    RouteState abridged() {
        return new RouteState(position, topicIds, records, List.of(), redrive, null, origin, repairs);
    }
}
