package dev.weir.runtime.output.delta;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.NestedCoercions;
import dev.weir.runtime.output.fit.SchemaGrowth;
import dev.weir.runtime.output.fit.TableCoercion;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.output.fit.ValueText;
import dev.weir.runtime.output.rows.PartitionFolders;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.Trees;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.TimestampNTZTableFeature$;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * The output's columns, fitted to one version of a table's metadata.
 *
 * @param stored the schema of the rows after the checks, including the {@link ChangelogColumn}
 * @param writeZone the session's time zone while the rows are written
 */
record DeltaColumns(StructType stored, List<StructField> keys, String writeZone, RowCheck.Factory checks) {

    /** The table and the output that is to be fitted to it. */
    record Target(TableLog log, Output output, List<String> partitionBy, String timeZone) {
        /** Throws a {@link Failure} if the table could store no row of the output. */
        DeltaColumns fit(Snapshot snapshot) {
            Metadata table = snapshot.version() < 0 ? null : snapshot.metadata();
            StructType grown = new SchemaGrowth(
                            table == null ? new StructType() : table.schema(),
                            output.columns(),
                            (stored, wanted) -> DeltaMigration.growsInPlace(stored, wanted, output.keyNames()))
                    .grown();
            TableCoercion fit = TableCoercion.of(
                    log.name(),
                    output.columns().asNullable(),
                    output.keyNames(),
                    Arrays.stream(grown.fields())
                            .map(column -> TableColumn.of(
                                    column,
                                    !output.hasKeys() && DeltaConstraints.needsValue(column),
                                    ZoneId.of(timeZone),
                                    values -> table == null ? values : withTableRules(values, column, snapshot)))
                            .toList());
            StructType schema = output.schema().asNullable();
            StructType stored = NestedCoercions.withTypesOf(grown, schema);
            List<String> folders = folders(table, stored);
            // Delta names a partition's folder in the session's time zone, but parses that name in the JVM's, which is
            // UTC.
            boolean partitionedByTime = Arrays.stream((table == null ? stored : table.partitionSchema()).fields())
                    .anyMatch(column -> column.dataType() instanceof TimestampType
                            && (table != null || folders.stream().anyMatch(column.name()::equalsIgnoreCase)));
            String writeZone = partitionedByTime ? "UTC" : timeZone;
            RowCheck.Factory constraints = table == null
                    ? RowCheck.NONE
                    : log.withSettings(
                            Map.of(DeltaWriter.TIME_ZONE, writeZone),
                            () -> DeltaConstraints.of(log.spark(), table, stored, output.hasKeys()));
            return new DeltaColumns(
                    stored,
                    output.keysIn(stored),
                    writeZone,
                    checks(
                            fit.ofRows(schema),
                            constraints,
                            stored,
                            folders,
                            log.directory().maxFolderBytes()));
        }

        /** Adds the rules for partition columns, table features and {@code char} columns to the coercion of a column's type. */
        private static Coercion withTableRules(Coercion values, StructField column, Snapshot table) {
            DataType stored = column.dataType();
            if (stored instanceof BinaryType
                    && Structs.find(table.metadata().partitionSchema(), column.name())
                            .isPresent()) {
                return new Coercion.Refused(
                        "Delta changes the bytes of a binary partition; partition the table by their hex() instead");
            }
            if (stored.existsRecursively(TimestampNTZType.class::isInstance)
                    && !table.protocol().isFeatureSupported(TimestampNTZTableFeature$.MODULE$)) {
                return new Coercion.Refused(
                        "the table's protocol lacks timestamp_ntz; set its property delta.feature.timestampNtz to supported, or cast the column to timestamp");
            }
            Option<DataType> declared = CharVarcharUtils.getRawType(column.metadata());
            // Delta pads a char value when it stores it, but would compare a merge's key without the padding.
            return declared.isDefined() && declared.get() instanceof CharType fixed
                    ? values.map(text -> Conversion.chain(
                            text,
                            value -> ((UTF8String) value)
                                    .rpad(
                                            Math.max(fixed.length(), ((UTF8String) value).numChars()),
                                            UTF8String.fromString(" "))))
                    : values;
        }

        /** The partition columns. An existing table keeps its own, whatever the spec says. */
        private List<String> folders(@Nullable Metadata table, StructType stored) {
            return table == null
                    ? partitionBy
                    : Trees.list(table.partitionColumns()).stream()
                            .filter(name -> Structs.find(stored, name).isPresent())
                            .toList();
        }
    }

    private static RowCheck.Factory checks(
            Conversion convert,
            RowCheck.Factory constraints,
            StructType stored,
            List<String> partitionBy,
            int maxFolderBytes) {
        return () -> {
            RowCheck rules = constraints.create();
            ChangelogColumn changelog = ChangelogColumn.in(stored);
            var folders = new PartitionFolders(
                    stored, partitionBy, ValueText.of(DataTypes.TimestampType, ZoneOffset.UTC), maxFolderBytes);
            return row -> {
                if (changelog.isDelete(row)) {
                    return (InternalRow) convert.apply(row);
                }
                InternalRow converted = folders.moveTo(rules.apply((InternalRow) convert.apply(row)));
                if (folders.path().contains("%00")) {
                    throw new CoercionException("the partition" + Sensitive.of(" " + folders.path())
                            + " holds a NUL, which Delta cannot put in a folder's name");
                }
                return converted;
            };
        };
    }
}
