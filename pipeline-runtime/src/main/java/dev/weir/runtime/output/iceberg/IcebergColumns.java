package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.output.fit.TableFit;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.spark.SparkUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * How the output goes into one version of a table's schema.
 *
 * @param stored the schema of the rows that the checks give: the table's columns, and then those that Weir has put behind the output
 * @param others the places of the table's columns that the output lacks
 */
record IcebergColumns(StructType stored, List<StructField> keys, BitSet others, RowCheck.Factory checks)
        implements Serializable {
    private static final Set<Type.TypeID> BEYOND_SPARK = Set.of(
            Type.TypeID.TIME,
            Type.TypeID.TIMESTAMP_NANO,
            Type.TypeID.VARIANT,
            Type.TypeID.GEOMETRY,
            Type.TypeID.GEOGRAPHY,
            Type.TypeID.UNKNOWN);

    /** The schema has every output column. Throws a {@link Failure} if no row could fit. */
    static IcebergColumns of(String table, Output output, ZoneId zone, Schema target, PartitionSpec partitions) {
        StructType columns = TableFiles.sparkType(target);
        StructType schema = output.schema().asNullable();
        TableFit fit = TableFit.of(
                table,
                output.columns().asNullable(),
                output.keyNames(),
                target.columns().stream()
                        .map(field -> describe(field, columns.apply(field.name()), partitions, zone))
                        .toList());
        var others = new BitSet();
        List<Source> sources = new ArrayList<>();
        for (Types.NestedField field : target.columns()) {
            int place = fit.places().indexOf(sources.size());
            others.set(sources.size(), place < 0);
            sources.add(new Source(
                    field.name(),
                    place,
                    field.writeDefault() == null ? null : SparkUtil.internalToSpark(field.type(), field.writeDefault()),
                    field.isRequired()));
        }
        StructType stored = columns;
        for (int place = fit.places().size(); place < schema.size(); place++) {
            stored = stored.add(schema.fields()[place]);
            sources.add(new Source(schema.fields()[place].name(), place, null, false));
        }
        List<StructField> keys = output.keysIn(schema).stream()
                .map(key -> columns.fields()[fit.places().get(schema.fieldIndex(key.name()))])
                .toList();
        return new IcebergColumns(stored, keys, others, checks(schema, fit.ofRows(schema), sources));
    }

    private static TableColumn describe(
            Types.NestedField field, StructField inSpark, PartitionSpec partitions, ZoneId zone) {
        List<Conversion> further =
                List.of(IcebergValues.of(field.type()), IcebergValues.inPartitions(partitions, field));
        TableColumn column = TableColumn.of(
                inSpark,
                field.isRequired() && field.writeDefault() == null,
                zone,
                values -> further.stream().allMatch(Conversion.NONE::equals)
                        ? values
                        : values.map(first -> Conversion.inTurn(first, further.get(0), further.get(1))));
        // Spark has no name for a uuid, or for bytes of a fixed length.
        return inSpark.dataType() instanceof StringType || inSpark.dataType() instanceof BinaryType
                ? column.withTypeName(field.type().toString())
                : column;
    }

    /** Throws a {@link Failure} if Weir cannot write the table, whatever the output's columns are. */
    static void requireWritable(String table, TableMetadata metadata, Output output) {
        List<String> refusals = new ArrayList<>();
        TypeUtil.indexById(metadata.schema().asStruct()).values().stream()
                .filter(field -> BEYOND_SPARK.contains(field.type().typeId()))
                .forEach(field -> refusals.add("its column " + metadata.schema().findColumnName(field.fieldId())
                        + " is a " + field.type() + ", which Spark 3.5 cannot write: choose another table"));
        if (metadata.formatVersion() < 2 && output.hasKeys()) {
            refusals.add("its format version is 1, which cannot replace a row: set its property format-version to 2");
        }
        PropertyCheck.mistakesIn(metadata.properties())
                .forEach((name, rule) ->
                        refusals.add("its property " + name + " " + rule + ": change it with another engine"));
        if (metadata.formatVersion() > 3) {
            refusals.add("its format version is " + metadata.formatVersion()
                    + ", and Weir writes 1 to 3: choose another table");
        }
        if (metadata.properties().containsKey(TableProperties.ENCRYPTION_TABLE_KEY)) {
            refusals.add("it encrypts its files itself, which Weir cannot do: choose another table");
        }
        TableFit.requireNone(table, refusals);
    }

    /** Where a stored column's value comes from: a place in the output, or with none the table's default. */
    private record Source(String name, int place, @Nullable Object otherwise, boolean required)
            implements Serializable {}

    private static RowCheck.Factory checks(StructType output, Conversion convert, List<Source> sources) {

        boolean inOrder = IntStream.range(0, sources.size())
                .allMatch(place -> sources.get(place).place() == place);
        StructField[] fields = output.fields();
        Source[] required = sources.stream()
                .filter(source -> source.required() && source.place() >= 0)
                .toArray(Source[]::new);
        ChangelogColumn changelog = ChangelogColumn.in(output);
        return () -> row -> {
            for (Source source : required) {
                if (row.isNullAt(source.place()) && !changelog.isDelete(row)) {
                    throw new Misfit("column " + source.name() + " is null, and the table requires it");
                }
            }
            var converted = (InternalRow) convert.apply(row);
            return inOrder
                    ? converted
                    : new GenericInternalRow(sources.stream()
                            .map(source -> source.place() < 0
                                    ? source.otherwise()
                                    : converted.isNullAt(source.place())
                                            ? null
                                            : converted.get(source.place(), fields[source.place()].dataType()))
                            .toArray());
        };
    }
}
