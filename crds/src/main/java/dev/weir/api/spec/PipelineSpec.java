package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a pipeline reads, does and writes. The CRD describes each field. */
public record PipelineSpec(
        SourceSpec source,
        Mode mode,
        @Nullable WatermarkSpec watermark,
        @Nullable DedupeSpec dedupe,
        @Nullable TransformSpec transform,
        @Nullable AggregateSpec aggregate,
        SinkSpec sink,
        @Nullable Delivery delivery,
        DeadLetterSpec deadLetter,
        TriggerSpec trigger,
        CheckpointSpec checkpoint,
        StateSpec state,
        String timeZone,
        boolean suspend,
        DriverSpec driver,
        ExecutorsSpec executors,
        AutoscaleSpec autoscale,
        @Nullable String image,
        Map<String, String> sparkConf,
        List<CheckSpec> checks,
        @Nullable UpsertSpec upsert,
        @Nullable UpkeepSpec upkeep,
        @Nullable String renamedFrom,
        @Nullable RouteSpec route,
        List<TableSpec> tables,
        @Nullable RebuildSpec rebuild,
        List<LookupSpec> lookups) {
    public PipelineSpec {
        sparkConf = Lists.orEmpty(sparkConf);
        checks = Lists.orEmpty(checks);
        tables = Lists.orEmpty(tables);
        lookups = Lists.orEmpty(lookups);
        upsert = upsert == null && mode == Mode.UPSERT ? UpsertSpec.DEFAULTS : upsert;
    }

    /** What happens to a record on which an expression fails. */
    public TransformSpec.OnError onError() {
        boolean ansi = Boolean.parseBoolean(
                sparkConf.getOrDefault("spark.sql.ansi.enabled", "").strip());
        return Optional.ofNullable(transform)
                .map(TransformSpec::onError)
                .orElse(ansi ? TransformSpec.OnError.STOP : TransformSpec.OnError.DEAD_LETTER);
    }

    public ZoneId zone() {
        return ZoneId.of(timeZone);
    }

    public Delivery effectiveDelivery() {
        return requireNonNullElse(
                delivery, sink.supportsExactlyOnce() ? Delivery.EXACTLY_ONCE : Delivery.AT_LEAST_ONCE);
    }

    /** Whether the sink stores a marker with its rows. Parquet always does, because its manifest is its commit. */
    public boolean keepsMarkers() {
        return sink.parquet() != null || effectiveDelivery() == Delivery.EXACTLY_ONCE;
    }

    /** Whether the sink's files are on the checkpoint's volume, and so are lost with it. */
    public boolean writesToCheckpointVolume() {
        return sink.claimName().isEmpty()
                && (sink.kind() instanceof SinkSpec.Directory directory
                        ? !directory.inObjectStorage()
                        : sink.iceberg() != null && sink.iceberg().usesVolume());
    }

    public boolean emitsUpdates() {
        return aggregate != null && aggregate.emit() == AggregateSpec.Emit.UPDATES;
    }

    public int maxExecutors() {
        return requireNonNullElse(autoscale.maxExecutors(), executors.count());
    }

    public PipelineSpec withTriggerOnce() {
        return edited(json -> json.withObjectProperty("trigger").put("once", true));
    }

    /** A copy with a change to its JSON. The result is not validated. */
    public PipelineSpec edited(Consumer<ObjectNode> change) {
        ObjectNode json = toJson();
        change.accept(json);
        return Json.MAPPER.convertValue(json, PipelineSpec.class);
    }

    /** The spec as a resource could have it, with its defaults. */
    public ObjectNode toJson() {
        ObjectNode json = Json.MAPPER.valueToTree(this);
        Lists.removeEmpty(json);
        return json;
    }

    /** Whether the sink has {@code {table}}, and so a table for each name. */
    public boolean hasManyTables() {
        return sink.kinds().size() == 1 && sink.kind().target().contains(TableNames.PLACEHOLDER);
    }

    /** Whether {@code route.by} names the table of each record, so that all tables read the same topics. */
    public boolean routesRecords() {
        return routeOrDefault().by() != null;
    }

    public RebuildSpec rebuildOrDefault() {
        return requireNonNullElse(rebuild, RebuildSpec.NEVER);
    }

    public UpkeepSpec upkeepOrDefault() {
        return requireNonNullElse(upkeep, UpkeepSpec.DEFAULTS);
    }

    /** Whether the table can ask Debezium for a snapshot of its source. */
    public boolean resyncs() {
        return upsert != null && source.debeziumOptions().signalTopic() != null;
    }

    public Optional<Instant> endTime() {
        return Optional.ofNullable(source.kafka()).flatMap(KafkaSourceSpec::endTime);
    }

    public RouteSpec routeOrDefault() {
        return requireNonNullElse(route, RouteSpec.DEFAULTS);
    }

    /** Whether a redrive is safe. In upsert mode with no version, an old change would replace a newer row. */
    public boolean mayRedrive() {
        return upsert == null || upsert.version() != null;
    }

    /** The claims that the driver mounts beside its own volume, by the field that names each. */
    public Map<String, String> otherClaims() {
        Map<String, String> claims = new TreeMap<>();
        Optional.ofNullable(source.files())
                .map(SourceSpec.Files::claimName)
                .ifPresent(claim -> claims.put("spec.source.files.claimName", claim));
        sink.claimName().ifPresent(claim -> claims.put(sink.field() + ".claimName", claim));
        for (int index = 0; index < lookups.size(); index++) {
            String entry = "spec.lookups[" + index + "]";
            lookups.get(index).claim().ifPresent(claim -> claims.put(entry + claim.getKey(), claim.getValue()));
        }
        return claims;
    }

    /** What {@code secret()} can read, by name. */
    public Map<String, TransformSpec.SecretKey> sqlSecrets() {
        return transform == null ? Map.of() : transform.secrets();
    }

    /** The same, with those of the entries of {@code tables}. */
    public Stream<Map.Entry<String, TransformSpec.SecretKey>> allSqlSecrets() {
        return Stream.concat(
                        Stream.ofNullable(transform),
                        tables.stream().flatMap(entry -> Stream.ofNullable(entry.transform())))
                .flatMap(each -> each.secrets().entrySet().stream());
    }

    /** The Secrets that the driver reads. */
    public Set<String> secretNames() {
        Set<String> names = new TreeSet<>();
        source.secretNames().forEach(names::add);
        lookups.stream().flatMap(lookup -> lookup.secretNames(source)).forEach(names::add);
        sink.kind().secretNames(source).forEach(names::add);
        Optional.ofNullable(checkpoint.backup())
                .map(CheckpointSpec.Backup::s3)
                .map(S3Spec::credentialsSecret)
                .ifPresent(names::add);
        allSqlSecrets().forEach(secret -> names.add(secret.getValue().name()));
        return names;
    }

    /** Whether the sink's table is altered when an output column is renamed or changes its type. */
    public boolean evolvesTableSchema() {
        return upsert() != null || source.usesMessageSchema();
    }
}
