package dev.weir.runtime.output.iceberg;

import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.status.Warning;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.sink.OutputColumns;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.exceptions.ValidationException;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.spark.sql.types.CalendarIntervalType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The table that Weir makes for an output, if there is none. */
record NewTable(Schema schema, PartitionSpec partitions, Map<String, String> properties) {
    static final String PATH = "spec.sink.iceberg";

    private static final Pattern TRANSFORM =
            Pattern.compile("(?is)\\s*(\\w+)\\s*\\((?:\\s*([0-9]{1,9})\\s*,)?\\s*(.+?)\\s*\\)\\s*");
    /** Iceberg's defaults are for a few commits a day. Every commit writes the list of all snapshots, and by default no old list is deleted. */
    private static final Map<String, String> FOR_A_STREAM = Map.of(
            TableProperties.FORMAT_VERSION, "2",
            TableProperties.MAX_SNAPSHOT_AGE_MS,
                    Long.toString(Duration.ofHours(1).toMillis()),
            TableProperties.METADATA_DELETE_AFTER_COMMIT_ENABLED, "true",
            TableProperties.METADATA_PREVIOUS_VERSIONS_MAX, "20",
            TableProperties.MANIFEST_MIN_MERGE_COUNT, "20");

    /** Throws an {@link InvalidSpecException} for what no Iceberg table could be. */
    static NewTable of(IcebergSpec spec, List<String> keys, StructType output, Optional<Duration> retain) {
        var problems = new Problems();
        problems.attempt(() -> OutputColumns.resolve(PATH + ".keys", keys, output));
        OutputColumns.refuseIntervals(PATH, output, problems);
        for (StructField column : output.fields()) {
            problems.addIf(
                    column.dataType()
                            .existsRecursively(type -> type instanceof NullType
                                    || type instanceof CalendarIntervalType
                                    || (type instanceof StructType struct && struct.isEmpty())),
                    PATH,
                    "has no type for the column " + column.name() + ", which is "
                            + column.dataType().catalogString() + "; cast it");
            problems.addIf(
                    column.name().equals(MetadataColumns.ROW_POSITION.name()),
                    PATH,
                    "cannot store the column " + column.name() + ", as Iceberg reserves that name; rename it with AS");
        }
        problems.throwIfAny();
        Schema schema = attempt(PATH, () -> SparkSchemaUtil.convert(output));
        PartitionSpec.Builder partitions = PartitionSpec.builderFor(schema);
        for (int index = 0; index < spec.partitionBy().size(); index++) {
            add(
                    partitions,
                    PATH + ".partitionBy[" + index + "]",
                    spec.partitionBy().get(index),
                    output);
        }
        Map<String, String> properties = new HashMap<>(FOR_A_STREAM);
        retain.ifPresent(kept -> properties.put(TableProperties.MAX_SNAPSHOT_AGE_MS, Long.toString(kept.toMillis())));
        properties.putAll(spec.properties());
        var table = new NewTable(schema, partitions.build(), properties);
        int version = attempt(
                        PATH + ".properties",
                        () -> TableMetadata.newTableMetadata(schema, table.partitions(), "/nowhere", properties))
                .formatVersion();
        if (version > 3 || (version < 2 && !keys.isEmpty())) {
            throw new InvalidSpecException(
                    PATH + ".properties.format-version", "must be 2 or 3, or 1 for a sink with no keys");
        }
        return table;
    }

    private static void add(PartitionSpec.Builder partitions, String field, String text, StructType output) {
        Matcher call = TRANSFORM.matcher(text);
        boolean plain = NestedFits.namesake(output, text).isPresent() || !call.matches();
        String transform = plain
                ? "identity"
                : call.group(1).toLowerCase(Locale.ROOT).replaceFirst("s$", "") + (call.group(2) == null ? "" : " N");
        String column = OutputColumns.resolveOne(
                        field, plain ? text : call.group(3).replaceAll("^`(.*)`$", "$1"), output)
                .name();
        attempt(
                field,
                () -> (switch (transform) {
                            case "identity" -> partitions.identity(column);
                            case "year" -> partitions.year(column);
                            case "month" -> partitions.month(column);
                            case "day" -> partitions.day(column);
                            case "hour" -> partitions.hour(column);
                            case "bucket N" -> partitions.bucket(column, Integer.parseInt(call.group(2)));
                            case "truncate N" -> partitions.truncate(column, Integer.parseInt(call.group(2)));
                            default ->
                                throw new InvalidSpecException(
                                        field,
                                        "is no transform of Iceberg's; write year(c), month(c), day(c), hour(c), bucket(N, c) or truncate(N, c)");
                        })
                        .build());
    }

    private static <T> T attempt(String field, Supplier<T> work) {
        try {
            return work.get();
        } catch (IllegalArgumentException | ValidationException | UnsupportedOperationException e) {
            throw new InvalidSpecException(
                    field, "is refused by Iceberg (" + Failure.rootCauseInFull(e) + "); correct it");
        }
    }

    /** A table that exists keeps its own partitions, which someone who has edited the spec should know. */
    Optional<Warning> differenceFrom(PartitionSpec stored) {
        return partitions.isUnpartitioned() || words(partitions).equalsIgnoreCase(words(stored))
                ? Optional.empty()
                : Optional.of(
                        new Warning(
                                Warning.PARTITIONING_DIFFERS,
                                "The table keeps its own partitions, [" + words(stored) + "], and the spec has ["
                                        + words(partitions)
                                        + "]. Change the table's with another engine, and Weir follows; or remove partitionBy."));
    }

    private static String words(PartitionSpec spec) {
        return spec.fields().stream()
                .filter(field -> !field.transform().isVoid())
                .map(field -> field.transform() + "(" + spec.schema().findColumnName(field.sourceId()) + ")")
                .collect(joining(", "));
    }
}
