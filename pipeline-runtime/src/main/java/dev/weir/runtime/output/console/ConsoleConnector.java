package dev.weir.runtime.output.console;

import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Previewable;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.table.WriteMode;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.io.PrintStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;

/** Prints rows as JSON lines. The console keeps no marker, so a batch that is replayed is printed again. */
public final class ConsoleConnector implements Connector, Table {
    private static final int MAX_ROWS_KEPT = 100_000;

    private final PrintStream out;
    private final String timeZone;
    private final boolean printsFinalRows;
    private final Previewable refusals;
    /** In upsert mode, the latest rows stand in for a table. Each is the JSON that was printed for its key. */
    private final Map<UnsafeRow, String> latest = new LinkedHashMap<>();

    /** With {@code printsFinalRows}, upserts are not printed one by one. The resulting rows are printed when the connector is closed. */
    public ConsoleConnector(ConnectorContext context, boolean printsFinalRows, Previewable refusals) {
        this.refusals = refusals;
        this.out = context.console();
        this.timeZone = context.plan().timeZone();
        this.printsFinalRows = printsFinalRows;
    }

    @Override
    public Table open(TableRequest request) {
        return this;
    }

    @Override
    public Optional<Marker> marker() {
        return Optional.empty();
    }

    @Override
    public Binding bind(Output output) {
        return new Printer(output);
    }

    private final class Printer implements Binding, KeyLookup, KeyScan {
        private final ChangelogColumn changelog;
        private final boolean mirrorsSource;
        private final RowJson rowJson;
        private final Projection keyOf;
        private final RowJson keyJson;
        private final RowCheck.Factory checks;

        Printer(Output output) {
            checks = refusals.checksOf(output);
            List<StructField> keys = output.keysIn(output.schema());
            changelog = ChangelogColumn.in(output.schema());
            mirrorsSource = output.mode() instanceof WriteMode.Upsert upsert && upsert.mirrorsSource();
            rowJson = new RowJson(output.columns(), timeZone);
            keyOf = Projection.ofKey(output.schema(), keys);
            keyJson = new RowJson(DataTypes.createStructType(keys), timeZone);
        }

        @Override
        public Staged stage(BatchRows batch) throws IOException {
            SpooledRows rows = batch.spool(checks, batch.schema(), List.of());
            return Staged.of(rows.receipt(), attempt -> {
                rows.forEach((row, index) -> print(row));
                if (out.checkError()) {
                    throw new IOException("standard output is closed");
                }
            });
        }

        private void print(InternalRow row) {
            if (!mirrorsSource) {
                out.println(rowJson.render(row));
                return;
            }
            UnsafeRow key = keyOf.apply(row).copy();
            latest.remove(key);
            if (!changelog.isDelete(row)) {
                latest.put(key, rowJson.render(row));
            }
            if (!printsFinalRows) {
                out.println(
                        latest.containsKey(key)
                                ? latest.get(key)
                                : keyJson.render(key).replaceFirst("}$", ",\"" + UpsertSpec.DELETED + "\":true}"));
                if (latest.size() > MAX_ROWS_KEPT) {
                    latest.remove(latest.keySet().iterator().next());
                }
            }
        }

        @Override
        public long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
            lookup.findInJson("console", row -> latest.get(keyOf.apply(row)), found);
            return 0;
        }

        @Override
        public void scan(Scan scan) throws IOException {
            for (String row : latest.values()) {
                scan.takeJson("console", row);
            }
        }
    }

    @Override
    public void close() {
        if (printsFinalRows) {
            latest.values().forEach(out::println);
            latest.clear();
        }
    }
}
