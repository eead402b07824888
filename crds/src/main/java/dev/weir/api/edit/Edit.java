package dev.weir.api.edit;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.S3Spec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.validation.SpecReader;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The difference between two valid specs.
 *
 * @param fields the class of each field that differs
 * @param refusal why the edit is incompatible with the checkpoint
 * @param repeatsRows whether the edit reads the source again into a sink that keeps its earlier rows
 * @param movesRows whether the edit changes where rows or dead letters are written
 */
public record Edit(Map<String, EditClass> fields, Optional<Situation> refusal, boolean repeatsRows, boolean movesRows) {
    private static final String EPOCH = "spec.checkpoint.epoch";

    public static Edit between(JsonNode before, JsonNode after) {
        return between(before, after, Map.of(), Map.of());
    }

    /** Also compares the entries of the runtime's fingerprint that only Spark can compute. */
    public static Edit between(
            JsonNode before,
            JsonNode after,
            Map<String, String> fingerprintBefore,
            Map<String, String> fingerprintAfter) {
        PipelineSpec old = SpecReader.read(before);
        PipelineSpec next = SpecReader.read(after);
        Map<String, String> changes = new TreeMap<>(FingerprintChanges.changes(fingerprintBefore, fingerprintAfter));
        changes.putAll(new Conflicts(old, next).find());
        // The runtime knows which state there is, also when a rebuild is called off.
        if (next.rebuildOrDefault().run() != old.rebuildOrDefault().run()
                && !next.rebuildOrDefault().hasRange()) {
            changes.keySet().removeIf(FingerprintChanges::isOfTheState);
        }

        Map<String, EditClass> fields = new TreeMap<>();
        differences("spec", SpecReader.withoutDefaults(before), SpecReader.withoutDefaults(after))
                .filter(field -> changes.keySet().stream().noneMatch(conflict -> isWithin(field, conflict)))
                .forEach(field -> fields.put(
                        field,
                        EditClass.LIVE_FIELDS.stream().anyMatch(live -> isWithin(field, live))
                                ? EditClass.NO_RESTART
                                : EditClass.RESTART));
        changes.keySet().forEach(field -> fields.put(field, EditClass.NEW_EPOCH));
        fields.computeIfPresent(EPOCH, (field, any) -> EditClass.NEW_EPOCH);
        if (next.rebuildOrDefault().run() > old.rebuildOrDefault().run()) {
            fields.put("spec.rebuild.run", EditClass.REBUILD);
        }

        boolean sameSink = destination(old).equals(destination(next));
        return new Edit(
                fields,
                refusal(old, next, changes, sameSink),
                sameSink && next.checkpoint().epoch() > old.checkpoint().epoch() && repeatsRowsOnReplay(next),
                !sameSink
                        || !Objects.equals(
                                old.deadLetter().topic(), next.deadLetter().topic()));
    }

    /** A lower epoch is allowed if it writes to another sink. The runtime still checks that epoch's checkpoint and marker. */
    private static Optional<Situation> refusal(
            PipelineSpec old, PipelineSpec next, Map<String, String> changes, boolean sameSink) {
        int epoch = old.checkpoint().epoch();
        if (next.checkpoint().epoch() < epoch && sameSink) {
            return Optional.of(
                    Reason.INCOMPATIBLE_CHANGE.because(
                            EPOCH + " was " + epoch + ", and an earlier one would write rows twice. Set it to " + epoch
                                    + " again"
                                    + (changes.isEmpty()
                                            ? ", and keep the rest of this edit."
                                            : ", with the spec of that epoch. Or to run this spec, set it to "
                                                    + (epoch + 1)
                                                    + (next.source().kafka() == null
                                                            ? "."
                                                            : ", and set spec.source.kafka.startAt to group so that no record is read twice."))));
        }
        return next.checkpoint().epoch() != epoch || changes.isEmpty()
                ? Optional.empty()
                : Optional.of(FingerprintChanges.refusal(changes.values()));
    }

    private static boolean repeatsRowsOnReplay(PipelineSpec spec) {
        KafkaSourceSpec kafka = spec.source().kafka();
        boolean readsAgain = kafka == null || !(kafka.startsAtLatest() || kafka.startsAtGroup());
        return readsAgain && duplicatesOnReplay(spec);
    }

    /** Whether a record that is read again adds a second row. */
    public static boolean duplicatesOnReplay(PipelineSpec spec) {
        return spec.upsert() == null
                && (spec.sink().onlyAppends() || spec.sink().kafka() != null);
    }

    /**
     * Where the rows go. This adds the server and the claim, which the sink's identity leaves out as they may move within
     * an epoch.
     */
    private static List<@Nullable Object> destination(PipelineSpec spec) {
        SinkSpec sink = spec.sink();
        return Arrays.asList(
                sink.kafka() != null ? sink.kafka().topic() : sink.kind().identity(),
                sink.jdbc() == null
                        ? null
                        : sink.jdbc().url().replaceAll("[?&](?!(currentSchema|options|user)=)[^&]*", ""),
                sink.kafka() == null ? null : sink.kafka().access(spec.source()).bootstrapServers(),
                Optional.ofNullable(sink.kind().s3()).map(S3Spec::endpoint).orElse(null),
                Optional.ofNullable(sink.iceberg())
                        .map(IcebergSpec::catalog)
                        .map(catalog -> Arrays.asList(catalog.uri(), catalog.warehouse(), catalog.name()))
                        .orElse(null),
                spec.writesToCheckpointVolume() ? spec.checkpoint().claimName() : null);
    }

    /** Whether the edit changes one of these fields, or a field within one. */
    public boolean touches(List<String> blocks) {
        return fields.keySet().stream()
                .anyMatch(field -> blocks.stream().anyMatch(block -> isWithin(field, block) || isWithin(block, field)));
    }

    /** The class of the costliest field. */
    public EditClass cost() {
        return fields.values().stream().max(Comparator.naturalOrder()).orElse(EditClass.NO_RESTART);
    }

    private static Stream<String> differences(String path, JsonNode before, JsonNode after) {
        if (before.equals(after)) {
            return Stream.of();
        }
        List<String> names = Stream.of(before, after)
                .flatMap(JsonNode::propertyStream)
                .map(Map.Entry::getKey)
                .distinct()
                .toList();
        return names.isEmpty()
                ? Stream.of(path)
                : names.stream().flatMap(name -> differences(path + "." + name, before.path(name), after.path(name)));
    }

    private static boolean isWithin(String field, String block) {
        return (field + ".").startsWith(block + ".");
    }
}
