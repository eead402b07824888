package dev.weir.operator.decide.rollout;

import dev.weir.api.edit.Edit;
import dev.weir.api.status.Reason;
import java.util.List;
import java.util.stream.Stream;

/**
 * Decides whether the last good spec may replace an edit whose driver fails. Otherwise the edit stays, and waits or stalls
 * with its own reason.
 */
final class Rollback {
    /**
     * The fields that decide what rows contain and what is deleted. Rolling one back would write the backlog without the
     * edit's masks and checks.
     */
    private static final List<String> CONTENT = fields(
            "transform",
            "lookups",
            "checks",
            "aggregate",
            "dedupe",
            "upsert",
            "watermark",
            "mode",
            "timeZone",
            "tables",
            "route.by",
            "deadLetter.retention",
            "upkeep.retain",
            "upkeep.purgeAfter",
            "rebuild",
            "source.kafka.endAt",
            "source.schema",
            "source.format",
            "source.envelope",
            "source.debezium",
            "source.csv",
            "source.json.charset",
            "source.json.timestampUnit",
            "source.json.timestampFormat");

    private static final List<String> POD = fields("image", "driver", "executors", "autoscale.maxExecutors");

    private Rollback() {}

    /**
     * A refused spec is always the edit's fault. Any other cause may be an outage that coincides with the edit, so the edit
     * must touch a related field.
     */
    static boolean isSafe(Edit edit, Reason cause) {
        boolean refused = cause == Reason.INVALID_SPEC || cause == Reason.INCOMPATIBLE_CHANGE;
        return !edit.movesRows() && (refused || (edit.touches(fieldsThatCanCause(cause)) && !edit.touches(CONTENT)));
    }

    /** The fields whose edit could be the cause. */
    private static List<String> fieldsThatCanCause(Reason cause) {
        return switch (cause) {
            case IMAGE_PULL_FAILED, UNSCHEDULABLE, EXECUTORS_PENDING, DRIVER_UNREACHABLE, OUT_OF_DISK -> POD;
            case POD_PENDING, API_REFUSED, VOLUME_UNBOUND, VOLUME_UNWRITABLE, VOLUME_LOCKED ->
                fields(POD, "checkpoint", "source.files");
            case OUT_OF_MEMORY, DRIVER_FAILED, QUERY_FAILED, CRASH_LOOP ->
                fields(POD, "sparkConf", "state", "trigger.maxRecords");
            case BROKER_UNREACHABLE, TLS_FAILED, AUTHENTICATION_FAILED, NOT_AUTHORIZED, TOPIC_NOT_FOUND, DATA_LOSS ->
                fields("source.kafka", "sink.kafka");
            case DIRECTORY_NOT_FOUND -> fields("source.files");
            case REGISTRY_UNAVAILABLE -> fields("source.json", "source.avro", "source.protobuf", "sink.kafka.registry");
            case SECRET_NOT_FOUND -> fields(POD, "source", "sink", "checkpoint.backup");
            case SINK_UNAVAILABLE, SINK_REFUSED ->
                fields("sink.jdbc", "sink.kafka", "sink.parquet", "sink.delta", "sink.iceberg");
            case BACKUP_UNAVAILABLE -> fields("checkpoint.backup");
            case STATE_LOST -> fields("checkpoint.claimName");
            // An edit does not cause a problem with the records' content or with the sink's stored data.
            default -> List.of();
        };
    }

    private static List<String> fields(String... names) {
        return fields(List.of(), names);
    }

    private static List<String> fields(List<String> known, String... further) {
        return Stream.concat(known.stream(), Stream.of(further).map(name -> "spec." + name))
                .toList();
    }
}
