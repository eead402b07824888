package dev.weir.runtime.output.memory;

import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.fit.SchemaGrowth;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.output.fit.TableFit;
import dev.weir.runtime.output.migrate.Recast;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Appends or upserts rows. The table gains the output's new columns with the first commit, and never widens a type by itself. */
final class MemoryBinding implements Binding, KeyLookup {
    private final MemoryTable table;
    private final Output output;
    /** The table's schema when it was bound. */
    private final StructType before;

    private final StructType grown;
    private final TableFit fit;
    /** The schema of the spooled rows: the output's columns in the table's types, and then the {@link ChangelogColumn}. */
    private final StructType spooled;

    MemoryBinding(MemoryTable table, Output output, StructType before, ZoneId zone) {
        this.table = table;
        this.output = output;
        this.before = before;
        this.grown = new SchemaGrowth(before, output.columns(), (stored, wanted) -> false).grown();
        this.fit = TableFit.of(
                MemoryTable.NAME,
                output.columns().asNullable(),
                output.keyNames(),
                Arrays.stream(grown.fields())
                        .map(column -> TableColumn.of(column, !column.nullable(), zone, UnaryOperator.identity()))
                        .toList());
        this.spooled = NestedFits.withTypesOf(grown, output.schema());
    }

    @Override
    public Staged stage(BatchRows batch) throws IOException {
        SpooledRows rows = batch.spool(checks(), spooled, output.keysIn(spooled));
        return Staged.of(rows.receipt(), attempt -> {
            MemoryStore.Version base = table.current();
            if (batch.readVersion().orElse(base.number()) != base.number()) {
                throw Fault.TRANSIENT.failure(
                        MemoryTable.NAME, "another writer has changed rows since their versions were read", null);
            }
            table.commit(base, grown, apply(rows, rowsOf(base)), attempt);
        });
    }

    /** Converts a row to the table's types, and refuses a null that the table does not allow. */
    private RowCheck.Factory checks() {
        Conversion convert = fit.ofRows(output.schema());
        ChangelogColumn changelog = ChangelogColumn.in(spooled);
        String[] names = spooled.fieldNames();
        int[] required = IntStream.range(0, fit.places().size())
                .filter(column -> !grown.fields()[fit.places().get(column)].nullable())
                .toArray();
        return () -> row -> {
            for (int column : required) {
                if (row.isNullAt(column) && !changelog.isDelete(row)) {
                    throw new Misfit("column " + names[column] + " is null, and the table requires it");
                }
            }
            return (InternalRow) convert.apply(row);
        };
    }

    private List<InternalRow> apply(SpooledRows batch, List<InternalRow> stored) throws IOException {
        if (!output.hasKeys()) {
            batch.forEach((row, index) -> stored.add(inTableOrder(row, null)));
            return stored;
        }
        Map<UnsafeRow, InternalRow> byKey = byKey(stored);
        UnsafeProjection keyOf = SpooledKeys.keyOf(spooled, output.keysIn(spooled));
        ChangelogColumn changelog = ChangelogColumn.in(spooled);
        batch.forEach((row, index) -> byKey.compute(
                keyOf.apply(row).copy(), (key, old) -> changelog.isDelete(row) ? null : inTableOrder(row, old)));
        return List.copyOf(byKey.values());
    }

    /** The columns that the output lacks keep the values of the row that is replaced. */
    private InternalRow inTableOrder(InternalRow row, @Nullable InternalRow replaced) {
        InternalRow next = replaced == null ? new GenericInternalRow(grown.size()) : replaced.copy();
        for (int column = 0; column < fit.places().size(); column++) {
            next.update(fit.places().get(column), row.get(column, spooled.fields()[column].dataType()));
        }
        return next;
    }

    @Override
    public long find(Lookup lookup, Lookup.Found found) throws IOException {
        MemoryStore.Version version = table.current();
        Map<UnsafeRow, InternalRow> stored = byKey(rowsOf(version));
        UnsafeProjection keyOf = SpooledKeys.keyOf(spooled, output.keysIn(spooled));
        RowCheck check = checks().create();
        var json = new RowJson(
                DataTypes.createStructType(Arrays.stream(grown.fields())
                        .map(column -> DataTypes.createStructField(
                                NestedFits.namesake(output.columns(), column.name())
                                        .orElse(column)
                                        .name(),
                                column.dataType(),
                                true))
                        .toList()),
                "UTC");
        lookup.findInJson(
                MemoryTable.NAME,
                key -> Optional.ofNullable(Lookup.asStored(key, check))
                        .map(keyOf::apply)
                        .map(stored::get)
                        .map(json::render)
                        .orElse(null),
                found);
        return version.number();
    }

    private Map<UnsafeRow, InternalRow> byKey(List<InternalRow> rows) {
        UnsafeProjection keyOf = SpooledKeys.keyOf(grown, output.keysIn(grown));
        Map<UnsafeRow, InternalRow> byKey = new LinkedHashMap<>();
        rows.forEach(row -> byKey.put(keyOf.apply(row).copy(), row));
        return byKey;
    }

    /** The rows of a version, with the columns that the table is to gain. */
    private List<InternalRow> rowsOf(MemoryStore.Version version) {
        if (!version.schema().equals(before) && !version.schema().equals(grown)) {
            throw Fault.TRANSIENT.failure(MemoryTable.NAME, "another writer has just changed its columns", null);
        }
        UnaryOperator<Object> grow = Recast.ofRecords(
                DataTypes.createStructField("row", version.schema(), false),
                DataTypes.createStructField("row", grown, false));
        return version.rows().stream()
                .map(row -> (InternalRow) grow.apply(row))
                .collect(Collectors.toCollection(ArrayList::new));
    }
}
