package dev.weir.runtime.output.iceberg;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.iceberg.catalog.TableLoader;
import dev.weir.runtime.output.iceberg.files.LiveRows;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.table.ConnectorContext;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.function.IOConsumer;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Schema;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** Reads an Iceberg table for a lookup, one file after another. */
public final class IcebergLookupTable implements LookupTable {
    private final IcebergSpec spec;
    private final ConnectorContext context;
    private final IcebergErrors errors;

    public IcebergLookupTable(IcebergSpec spec, SourceSpec source, ConnectorContext context) {
        this.spec = spec;
        this.context = context;
        this.errors = new IcebergErrors(
                spec.target(), context.secrets(), spec.secretNames(source).toList());
    }

    @Override
    public LookupTable.Snapshot open() {
        try (TableLoader loader = TableLoader.open(spec, context, true)) {
            var table = new FencedOperations(
                    loader.find()
                            .orElseThrow(() -> LookupTable.unavailable("there is no Iceberg table " + spec.target())),
                    context.volume());
            return new Version(table.table(), table.files(), table.lastSeen().uuid());
        } catch (Failure e) {
            throw e;
        } catch (RuntimeException e) {
            throw LookupTable.unavailable(errors.describe(e));
        }
    }

    private record Version(org.apache.iceberg.Table table, TableFiles files, String tableId)
            implements LookupTable.Snapshot {
        /** Spark has no type for a time of day. */
        @Override
        public StructType schema() {
            return DataTypes.createStructType(files.schema().columns().stream()
                    .filter(column -> TypeUtil.find(column.type(), type -> type.typeId() == Type.TypeID.TIME) == null)
                    .map(column -> (column.type().typeId() == Type.TypeID.UUID
                                    ? new TypeHint("uuid", false)
                                    : TypeHint.NONE)
                            .on(column.name(), SparkSchemaUtil.convert(column.type())))
                    .toList());
        }

        @Override
        public Optional<String> version() {
            return Optional.of(tableId + " " + files.schema().schemaId() + " "
                    + (table.currentSnapshot() == null
                            ? ""
                            : table.currentSnapshot().snapshotId()));
        }

        @Override
        public void read(StructType columns, IOConsumer<InternalRow> rows) throws IOException {
            find(columns, Map.of(), rows);
        }

        @Override
        public void find(StructType columns, Map<StructField, Set<Object>> wanted, IOConsumer<InternalRow> rows)
                throws IOException {
            Expression filter = wanted.entrySet().stream()
                    .map(column -> among(column.getKey().name(), column.getValue()))
                    .reduce(Expressions.alwaysTrue(), Expressions::and);
            var projected = new Schema(Arrays.stream(columns.fieldNames())
                    .map(files.schema().asStruct()::field)
                    .toList());
            for (FileScanTask file : TableFiles.plan(table.newScan().filter(filter))) {
                try (LiveRows live = files.search(file, projected, filter)) {
                    while (live.hasNext()) {
                        rows.accept(live.next());
                    }
                }
            }
        }

        /** Iceberg skips no file for a long list of values, but does for their range. */
        private Expression among(String column, Set<Object> values) {
            return switch (files.schema().asStruct().field(column).type().typeId()) {
                case INTEGER, LONG ->
                    among(
                            column,
                            values.stream()
                                    .map(value -> ((Number) value).longValue())
                                    .sorted()
                                    .toList());
                case STRING ->
                    among(
                            column,
                            values.stream()
                                    .map(UTF8String.class::cast)
                                    .sorted()
                                    .map(UTF8String::toString)
                                    .toList());
                default -> Expressions.alwaysTrue();
            };
        }

        private static <T> Expression among(String column, List<T> sorted) {
            return Expressions.and(
                    Expressions.in(column, sorted),
                    Expressions.greaterThanOrEqual(column, sorted.get(0)),
                    Expressions.lessThanOrEqual(column, sorted.get(sorted.size() - 1)));
        }
    }
}
