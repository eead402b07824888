package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.TableCoercion;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.TableLayout;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.spark.SparkUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Fits the output to the schema of an Iceberg table. */
final class IcebergColumns {
    private static final Set<Type.TypeID> UNSUPPORTED_TYPES = Set.of(
            Type.TypeID.TIME,
            Type.TypeID.TIMESTAMP_NANO,
            Type.TypeID.VARIANT,
            Type.TypeID.GEOMETRY,
            Type.TypeID.GEOGRAPHY,
            Type.TypeID.UNKNOWN);

    private IcebergColumns() {}

    /** The schema must have every output column. Throws a {@link Failure} if no row could be stored. */
    static TableLayout layout(String table, Output output, ZoneId zone, Schema schema, PartitionSpec partitions) {
        StructType inSpark = TableFiles.sparkType(schema);
        return TableLayout.of(
                table,
                output,
                schema.columns().stream()
                        .map(field ->
                                describe(field, inSpark.apply(field.name()).dataType(), partitions, zone))
                        .toList());
    }

    private static TableLayout.Column describe(
            Types.NestedField field, DataType type, PartitionSpec partitions, ZoneId zone) {
        Conversion ofType = IcebergValues.of(field.type());
        Conversion ofPartitions = IcebergValues.inPartitions(partitions, field);
        UnaryOperator<Coercion> rules = ofType == Conversion.NONE && ofPartitions == Conversion.NONE
                ? UnaryOperator.identity()
                : fit -> fit.map(first -> Conversion.chain(first, ofType, ofPartitions));
        StructField inSpark = DataTypes.createStructField(field.name(), type, field.isOptional());
        TableColumn column = TableColumn.of(inSpark, field.isRequired() && field.writeDefault() == null, zone, rules);
        // Messages use Iceberg's name for these types, as Spark has none for a uuid or for fixed-length bytes.
        boolean hasOwnName = type instanceof StringType || type instanceof BinaryType;
        return new TableLayout.Column(
                inSpark,
                hasOwnName ? column.withTypeName(field.type().toString()) : column,
                field.writeDefault() == null ? null : SparkUtil.internalToSpark(field.type(), field.writeDefault()));
    }

    /** Throws a {@link Failure} if Weir cannot write the table, whatever the output's columns are. */
    static void requireWritable(String table, TableMetadata metadata, Output output) {
        List<String> refusals = new ArrayList<>();
        TypeUtil.indexById(metadata.schema().asStruct()).values().stream()
                .filter(field -> UNSUPPORTED_TYPES.contains(field.type().typeId()))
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
        TableCoercion.requireNone(table, refusals);
    }
}
