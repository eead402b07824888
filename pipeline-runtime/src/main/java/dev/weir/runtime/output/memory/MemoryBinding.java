package dev.weir.runtime.output.memory;

import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.NestedCoercions;
import dev.weir.runtime.output.fit.SchemaGrowth;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.output.migrate.TypeConversions;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.TableLayout;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Appends or upserts rows. The table gains the output's new columns with the first commit, and never widens a type by itself. */
final class MemoryBinding implements Binding, KeyLookup, KeyScan, Replaceable {
    private final MemoryTable table;

    /** The table's schema when it was bound. */
    private final StructType before;

    private final StructType grown;
    private final TableLayout layout;
    private final Projection keyOf;

    MemoryBinding(MemoryTable table, Output output, StructType before, ZoneId zone) {
        this.table = table;
        this.before = before;
        this.grown = new SchemaGrowth(before, output.columns(), (stored, wanted) -> false).grown();
        List<TableLayout.Column> columns = Arrays.stream(grown.fields())
                .map(field -> new TableLayout.Column(
                        field, TableColumn.of(field, !field.nullable(), zone, UnaryOperator.identity()), null))
                .toList();
        this.layout = TableLayout.of(MemoryTable.NAME, output, columns);
        this.keyOf = Projection.ofKey(layout.schema(), layout.keys());
    }

    @Override
    public Staged stage(BatchRows batch) throws IOException {
        return stage(batch, row -> false);
    }

    @Override
    public long count(@Nullable TimeRange range) {
        return rowsOf(table.current()).stream().filter(within(range)).count();
    }

    @Override
    public Staged stageReplacement(BatchRows rows, @Nullable TimeRange range) throws IOException {
        return stage(rows, within(range));
    }

    private Predicate<InternalRow> within(@Nullable TimeRange range) {
        return range == null ? row -> true : range.testOf(grown);
    }

    private Staged stage(BatchRows batch, Predicate<InternalRow> replaced) throws IOException {
        SpooledRows rows = batch.spool(layout.checks(), layout.schema(), layout.keys());
        return Staged.of(rows.receipt(), attempt -> {
            MemoryStore.Version base = table.current();
            if (batch.readVersion().orElse(base.number()) != base.number()) {
                throw Fault.TRANSIENT.failure(
                        MemoryTable.NAME, "another writer has changed rows since their versions were read", null);
            }
            List<InternalRow> stored = rowsOf(base);
            stored.removeIf(replaced);
            table.commit(base, grown, apply(rows, stored), attempt);
        });
    }

    private List<InternalRow> apply(SpooledRows batch, List<InternalRow> stored) throws IOException {
        Projection tableColumns =
                Projection.of(layout.schema(), List.of(grown.asNullable().fields()));
        if (layout.keys().isEmpty()) {
            batch.forEach((row, index) -> stored.add(tableColumns.apply(row).copy()));
            return stored;
        }
        Map<UnsafeRow, InternalRow> byKey = byKey(stored);
        ChangelogColumn changelog = ChangelogColumn.in(layout.schema());
        batch.forEach((row, index) -> byKey.compute(keyOf.apply(row).copy(), (key, old) -> {
            InternalRow next = old == null ? row : layout.replacing(row, column -> valueOf(old, column));
            return changelog.isDelete(row) ? null : tableColumns.apply(next).copy();
        }));
        return List.copyOf(byKey.values());
    }

    @Override
    public long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
        MemoryStore.Version version = table.current();
        Map<UnsafeRow, InternalRow> stored = byKey(rowsOf(version));
        RowCheck check = layout.checks().create();

        Projection wantedColumns = Projection.of(layout.schema(), layout.columnsFor(lookup.columns()));
        var json = new RowJson(NestedCoercions.withTypesOf(grown, lookup.columns()), "UTC");
        lookup.findInJson(
                MemoryTable.NAME,
                key -> Optional.ofNullable(Lookup.asStored(key, check))
                        .map(keyOf::apply)
                        .map(stored::get)
                        .map(wantedColumns::apply)
                        .map(json::render)
                        .orElse(null),
                found);
        return version.number();
    }

    @Override
    public void scan(Scan scan) throws IOException {
        var json = new RowJson(grown, "UTC");
        for (InternalRow row : rowsOf(table.current())) {
            scan.takeJson(MemoryTable.NAME, json.render(row));
        }
    }

    private @Nullable Object valueOf(InternalRow stored, StructField column) {
        return stored.get(grown.fieldIndex(column.name()), column.dataType());
    }

    private Map<UnsafeRow, InternalRow> byKey(List<InternalRow> rows) {
        Map<UnsafeRow, InternalRow> byKey = new LinkedHashMap<>();
        rows.forEach(row -> byKey.put(keyOf.apply(row).copy(), row));
        return byKey;
    }

    /** Returns the rows of a version, with nulls in the columns that the table is about to gain. */
    private List<InternalRow> rowsOf(MemoryStore.Version version) {
        if (!version.schema().equals(before) && !version.schema().equals(grown)) {
            throw Fault.TRANSIENT.failure(MemoryTable.NAME, "another writer has just changed its columns", null);
        }
        UnaryOperator<Object> grow = TypeConversions.ofRecords(
                DataTypes.createStructField("row", version.schema(), false),
                DataTypes.createStructField("row", grown, false));
        return version.rows().stream()
                .map(row -> (InternalRow) grow.apply(row))
                .collect(Collectors.toCollection(ArrayList::new));
    }
}
