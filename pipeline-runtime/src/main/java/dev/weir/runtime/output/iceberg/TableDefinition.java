package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.status.Warning;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.upkeep.ManagedTable;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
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

/** The table that Weir creates for an output if there is none. */
record TableDefinition(Schema schema, PartitionSpec partitions, Map<String, String> properties) {
    static final String PATH = "spec.sink.iceberg";

    /** Weir reads these metadata columns together with a table's own, so no column may have their names. */
    private static final Set<String> RESERVED = Set.of(
            MetadataColumns.ROW_POSITION.name(),
            MetadataColumns.ROW_ID.name(),
            MetadataColumns.LAST_UPDATED_SEQUENCE_NUMBER.name());

    private static final String TRANSFORMS =
            "write year(c), month(c) or day(c) of a date or a timestamp, hour(c) of a timestamp, \"bucket(N, c)\" of any but a boolean or a floating-point number, or \"truncate(N, c)\" of an integer, a decimal, text or bytes; and only one of time for a column";

    private static final Pattern TRANSFORM =
            Pattern.compile("(?is)\\s*(\\w+)\\s*\\((?:\\s*([0-9]{1,9})\\s*,)?\\s*(.+?)\\s*\\)\\s*");
    /** Iceberg's defaults suit a few commits a day: every commit writes the list of all snapshots, and no old metadata file is deleted. */
    private static final Map<String, String> STREAMING_DEFAULTS = Map.of(
            TableProperties.FORMAT_VERSION, "2",
            TableProperties.MAX_SNAPSHOT_AGE_MS, Long.toString(ManagedTable.DEFAULT_RETAIN.toMillis()),
            TableProperties.METADATA_DELETE_AFTER_COMMIT_ENABLED, "true",
            TableProperties.METADATA_PREVIOUS_VERSIONS_MAX, "20",
            TableProperties.MANIFEST_MIN_MERGE_COUNT, "20");

    /** Throws an {@link InvalidSpecException} if no Iceberg table could match the spec and the output. */
    static TableDefinition of(IcebergSpec spec, Output rows, Optional<Duration> retain) {
        StructType output = rows.columns().asNullable();
        var problems = new Problems();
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
                    RESERVED.contains(column.name()),
                    PATH,
                    "cannot store the column " + column.name() + ", as Iceberg reserves that name; rename it with AS");
        }
        PropertyCheck.mistakesIn(spec.properties())
                .forEach((name, rule) -> problems.add(PATH + ".properties." + name, rule));
        problems.addIf(
                !spec.properties()
                        .getOrDefault(TableProperties.DEFAULT_FILE_FORMAT, "parquet")
                        .equalsIgnoreCase("parquet"),
                PATH + ".properties." + TableProperties.DEFAULT_FILE_FORMAT,
                "must be parquet, which is all that Weir writes");
        problems.addIf(
                !spec.properties()
                        .getOrDefault(TableProperties.FORMAT_VERSION, "2")
                        .matches(rows.hasKeys() ? "[23]" : "[123]"),
                PATH + ".properties." + TableProperties.FORMAT_VERSION,
                "must be 2 or 3, or 1 for a sink with no keys");
        problems.throwIfAny();
        Schema schema = validated(PATH, "rename or cast the column", () -> SparkSchemaUtil.convert(output));
        PartitionSpec.Builder partitions = PartitionSpec.builderFor(schema);
        for (int index = 0; index < spec.partitionBy().size(); index++) {
            add(
                    partitions,
                    PATH + ".partitionBy[" + index + "]",
                    spec.partitionBy().get(index),
                    output);
        }
        Map<String, String> properties = new HashMap<>(STREAMING_DEFAULTS);
        retain.ifPresent(kept -> properties.put(TableProperties.MAX_SNAPSHOT_AGE_MS, Long.toString(kept.toMillis())));
        properties.putAll(spec.properties());
        var table = new TableDefinition(schema, partitions.build(), properties);
        requireNonNull(validated(
                PATH + ".properties",
                "correct it",
                () -> TableMetadata.newTableMetadata(schema, table.partitions(), "/nowhere", properties)));
        return table;
    }

    private static void add(PartitionSpec.Builder partitions, String field, String text, StructType output) {
        Matcher call = TRANSFORM.matcher(text);
        boolean plain = Structs.find(output, text).isPresent() || !text.matches("(?s).*[()].*");
        if (!plain && !call.matches()) {
            throw new InvalidSpecException(
                    field,
                    "is only part of a transform; in a list in brackets, put quotes around one with a comma, as in [\"bucket(16, id)\"]");
        }
        if (!plain
                && call.group(3).contains(",")
                && Structs.find(output, call.group(3).replace("`", "")).isEmpty()) {
            throw new InvalidSpecException(
                    field, "must have a number of up to nine digits first, and then one column, as in bucket(16, id)");
        }
        String transform = plain
                ? "identity"
                : call.group(1).toLowerCase(Locale.ROOT).replaceFirst("s$", "") + (call.group(2) == null ? "" : " N");
        String column = OutputColumns.resolveOne(
                        field, plain ? text : call.group(3).replaceAll("^`(.*)`$", "$1"), output)
                .name();
        validated(
                field,
                TRANSFORMS,
                () -> (switch (transform) {
                            case "identity" -> partitions.identity(column);
                            case "year" -> partitions.year(column);
                            case "month" -> partitions.month(column);
                            case "day" -> partitions.day(column);
                            case "hour" -> partitions.hour(column);
                            case "bucket N" -> partitions.bucket(column, Integer.parseInt(call.group(2)));
                            case "truncate N" -> partitions.truncate(column, Integer.parseInt(call.group(2)));
                            default ->
                                throw new InvalidSpecException(field, "is no transform of Iceberg's; " + TRANSFORMS);
                        })
                        .build());
    }

    private static <T> T validated(String field, String remedy, Supplier<T> work) {
        try {
            return work.get();
        } catch (IllegalArgumentException | ValidationException | UnsupportedOperationException e) {
            throw new InvalidSpecException(
                    field,
                    "is refused by Iceberg (" + Failure.rootCauseInFull(e).replaceAll("[0-9]{4}: ", "") + "); "
                            + remedy);
        }
    }

    /** An existing table keeps its own partition spec. This warns someone who has edited {@code partitionBy} and expects an effect. */
    Optional<Warning> differenceFrom(PartitionSpec stored) {
        return partitions.isUnpartitioned() || describe(partitions).equalsIgnoreCase(describe(stored))
                ? Optional.empty()
                : Optional.of(
                        new Warning(
                                Warning.PARTITIONING_DIFFERS,
                                "The table keeps its own partitions, [" + describe(stored) + "], and the spec has ["
                                        + describe(partitions)
                                        + "]. Change the table's with another engine, and Weir follows; or remove partitionBy."));
    }

    private static String describe(PartitionSpec spec) {
        return spec.fields().stream()
                .filter(field -> !field.transform().isVoid())
                .map(field -> field.transform() + "(" + spec.schema().findColumnName(field.sourceId()) + ")")
                .collect(joining(", "));
    }
}
