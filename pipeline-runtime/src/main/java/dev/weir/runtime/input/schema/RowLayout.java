package dev.weir.runtime.input.schema;

import dev.weir.api.spec.DedupeSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.analysis.SqlParser;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/**
 * The rows that enter the query: the declared fields, then the metadata columns that the spec uses, then
 * {@link #SENT} if ordered, the structs of the lookups, {@link Change#COLUMN} if it upserts,
 * {@link #FAILURE}, {@link #LETTER} and {@link #LATE_DEAD_LETTER} if it computes, {@link #HOLDS_KEY} and {@link #EXPIRY} for dedupe, and
 * {@link #ARRIVAL} for dedupe or if ordered.
 *
 * @param ordered whether the sink must know which of two records is the later
 * @param computes whether the spec has expressions that could fail
 */
public record RowLayout(
        StructType declared,
        List<MetadataColumn> metadata,
        StructType lookups,
        @Nullable FieldPath eventTime,
        List<FieldPath> keys,
        @Nullable FieldPath version,
        boolean ordered,
        boolean computes,
        boolean upserts)
        implements Serializable {
    /** The prefix of the columns that users never see. */
    public static final String INTERNAL = "__weir_";

    /** The watermark at which the record's key is forgotten. */
    public static final String EXPIRY = INTERNAL + "expiry";

    /** The timestamp of the record's message. */
    public static final String SENT = INTERNAL + "sent";

    /** The record's place in its batch, which a shuffle would otherwise lose. */
    public static final String ARRIVAL = INTERNAL + "arrival";

    /** Where and why an expression fails on the record, or null. */
    public static final String FAILURE = INTERNAL + "failure";

    /** The record's dead letter, if its failure drops the row. It is written once dedupe has let the record through. */
    public static final String LETTER = INTERNAL + "letter";

    /**
     * The dead letter of a record that missed some of its windows, also written after dedupe. Empty if the record is
     * only counted.
     */
    public static final String LATE_DEAD_LETTER = INTERNAL + "late_letter";

    /** True for a redriven record that has passed dedupe before, so that dedupe does not drop it as its own duplicate. */
    public static final String HOLDS_KEY = INTERNAL + "holds_key";

    /** The bits of {@link #ARRIVAL} from here up tell the partition. */
    public static final int PARTITION_SHIFT = 40;

    /** Adds the mistakes in named fields to {@code problems}, and goes on without those fields. */
    public static RowLayout of(PipelineSpec spec, StructType declared, StructType lookups, Problems problems) {
        List<MetadataColumn> metadata = usedMetadata(spec, declared);
        StructType visible = visible(declared, metadata);
        FieldPath eventTime = Optional.ofNullable(spec.watermark())
                .flatMap(watermark -> problems.attempt(() -> eventTime(watermark.column(), visible)))
                .orElse(null);
        List<String> keyNames =
                spec.dedupe() == null ? List.of() : spec.dedupe().keys();
        List<FieldPath> keys = IntStream.range(0, keyNames.size())
                .mapToObj(index ->
                        problems.attempt(() -> key("spec.dedupe.keys[" + index + "]", keyNames.get(index), visible)))
                .flatMap(Optional::stream)
                .toList();
        FieldPath version = Optional.ofNullable(spec.dedupe())
                .map(DedupeSpec::version)
                .flatMap(name -> problems.attempt(() -> version(name, visible)))
                .orElse(null);
        return new RowLayout(
                declared,
                metadata,
                lookups,
                eventTime,
                keys,
                version,
                spec.aggregate() == null && PipelinePlan.changelogOf(spec) == PipelinePlan.ChangelogMode.UPSERT,
                spec.aggregate() != null
                        || (spec.transform() != null
                                && (spec.transform().where() != null
                                        || !spec.transform().select().isEmpty())),
                spec.upsert() != null);
    }

    public static boolean isInternal(String column) {
        return column.toLowerCase(Locale.ROOT).startsWith(INTERNAL);
    }

    public StructType schema() {
        StructType schema = visible(declared, metadata);
        schema = ordered ? schema.add(SENT, DataTypes.TimestampType) : schema;
        for (StructField lookup : lookups.fields()) {
            schema = schema.add(lookup);
        }
        schema = upserts ? schema.add(Change.COLUMN, Change.TYPE) : schema;
        schema = computes
                ? schema.add(FAILURE, DataTypes.StringType)
                        .add(LETTER, DataTypes.StringType)
                        .add(LATE_DEAD_LETTER, DataTypes.StringType)
                : schema;
        schema = keys.isEmpty()
                ? schema
                : schema.add(HOLDS_KEY, DataTypes.BooleanType).add(EXPIRY, DataTypes.TimestampType);
        return hasArrival() ? schema.add(ARRIVAL, DataTypes.LongType) : schema;
    }

    /** The ordinal of one of Weir's own columns, or -1. */
    public int indexOf(String column) {
        return List.of(schema().fieldNames()).indexOf(column);
    }

    /**
     * The schema for decoders. A delete may lack any field, so upsert mode checks NOT NULL later, once it knows the
     * kind of change.
     */
    public StructType decoded() {
        return upserts
                ? new StructType(Arrays.stream(declared.fields())
                        .map(field -> field.copy(field.name(), field.dataType(), true, field.metadata()))
                        .toArray(StructField[]::new))
                : declared;
    }

    /** The ordinals of the lookups' structs. */
    public BitSet lookupColumns() {
        var ordinals = new BitSet();
        Arrays.stream(lookups.fieldNames()).mapToInt(this::indexOf).forEach(ordinals::set);
        return ordinals;
    }

    public boolean hasArrival() {
        return ordered || !keys.isEmpty();
    }

    /** Spark sees every field as nullable, so that adding or dropping NOT NULL leaves the state's types alone. */
    public static StructType visible(StructType declared, List<MetadataColumn> metadata) {
        StructType schema = Plans.withPlainStrings(declared.asNullable());
        for (MetadataColumn column : metadata) {
            schema = schema.add(column.column(), column.type());
        }
        return schema;
    }

    /** The metadata columns that the spec reads. A declared field hides a metadata column of the same name. */
    private static List<MetadataColumn> usedMetadata(PipelineSpec spec, StructType declared) {
        Set<String> read = SpecSql.columnsRead(spec);
        return Arrays.stream(MetadataColumn.values())
                .filter(column -> !column.needsEnvelope() || spec.source().hasEnvelope())
                .filter(column -> column != MetadataColumn.UNCHANGED || spec.upsert() == null)
                .filter(column -> starred(spec).contains(column) || read.contains(column.column()))
                .filter(column -> Arrays.stream(declared.fieldNames()).noneMatch(column.column()::equalsIgnoreCase))
                .toList();
    }

    /**
     * The metadata columns that {@code *} adds to the declared fields. A change event that is stored as a row must say
     * what it did.
     */
    public static List<MetadataColumn> starred(PipelineSpec spec) {
        List<String> select =
                spec.transform() == null ? List.of() : spec.transform().select();
        return spec.source().hasEnvelope()
                        && spec.upsert() == null
                        && spec.aggregate() == null
                        && (select.isEmpty() || select.stream().anyMatch(SqlParser::isStar))
                ? List.of(MetadataColumn.OP, MetadataColumn.UNCHANGED)
                : List.of();
    }

    private static FieldPath eventTime(String name, StructType schema) {
        String field = "spec.watermark.column";
        FieldPath path = FieldPath.resolve(field, name, schema);
        return require(
                path.type() instanceof TimestampType,
                field,
                path,
                "declare it as timestamp, which reads epoch numbers too");
    }

    private static FieldPath key(String field, String name, StructType schema) {
        FieldPath path = FieldPath.resolve(field, name, schema);
        return require(
                !path.type().existsRecursively(MapType.class::isInstance),
                field,
                path,
                "maps cannot be compared, so choose other fields");
    }

    private static FieldPath version(String name, StructType schema) {
        String field = "spec.dedupe.version";
        FieldPath path = FieldPath.resolve(field, name, schema);
        DataType type = path.type();
        return require(
                type instanceof NumericType
                        || type instanceof TimestampType
                        || type instanceof TimestampNTZType
                        || type instanceof DateType,
                field,
                path,
                "declare it as a number or a time, which reads quoted values too");
    }

    private static FieldPath require(boolean fits, String field, FieldPath path, String remedy) {
        if (!fits) {
            throw new InvalidSpecException(
                    field, "names " + path + ", which is a " + path.type().simpleString() + "; " + remedy);
        }
        return path;
    }
}
