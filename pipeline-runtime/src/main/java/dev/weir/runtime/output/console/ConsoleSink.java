package dev.weir.runtime.output.console;

import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.JsonRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.RowJson;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.io.PrintStream;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Prints rows as JSON lines. It keeps no marker, so a batch that is replayed is printed again. */
public final class ConsoleSink implements Sink {
    /** In upsert mode, the latest rows stand in for a table. */
    private static final int ROWS_KEPT = 100_000;

    private final PrintStream out;
    private final Spool spool;
    private final String timeZone;
    private final boolean showsTheTable;
    private final Map<UnsafeRow, String> table = new LinkedHashMap<>();
    private StructType schema = new StructType();

    public ConsoleSink(SinkContext context) {
        this(context, false);
    }

    /** With {@code showsTheTable}, upserts are not printed one by one. Instead their result is, when the sink is closed. */
    public ConsoleSink(SinkContext context, boolean showsTheTable) {
        this.out = context.console();
        this.spool = context.spool();
        this.timeZone = context.timeZone();
        this.showsTheTable = showsTheTable;
    }

    @Override
    public Dataset<Row> shape(Query query) {
        Dataset<Row> rows = query.upsert() == null ? query.rows() : query.keyed();
        schema = rows.schema();
        return rows;
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) {
        return Optional.empty();
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        Spool.Content rows = spool.fill(batch);
        var json = new RowJson(OutputColumns.visible(batch.schema()), timeZone);
        Writes writes = Writes.in(batch.schema());
        return new Pending(rows.receipt(), marker -> {
            rows.forEach((row, index) -> {
                if (writes.areUpserts()) {
                    upsert(keyOf(row), writes.removes(row) ? null : json.render(row));
                } else {
                    out.println(json.render(row));
                }
            });
            if (out.checkError()) {
                throw new IOException("standard output is closed");
            }
            spool.clear();
        });
    }

    private void upsert(UnsafeRow key, @Nullable String row) {
        table.remove(key);
        if (row != null) {
            table.put(key, row);
        }
        if (!showsTheTable) {
            out.println(
                    row != null
                            ? row
                            : new RowJson(keyType(), timeZone)
                                    .render(key)
                                    .replaceFirst("}$", ",\"" + UpsertSpec.DELETED + "\":true}"));
            if (table.size() > ROWS_KEPT) {
                table.remove(table.keySet().iterator().next());
            }
        }
    }

    @Override
    public void find(Lookup lookup, Lookup.Found found) throws IOException {
        var reader = new JsonRows(lookup.columns());
        for (int place = 0; place < lookup.keys().size(); place++) {
            String row = table.get(keyOf(lookup.keys().get(place)));
            try {
                if (row != null) {
                    found.take(place, reader.row(row));
                }
            } catch (Misfit e) {
                throw JsonRows.unreadable("console", e);
            }
        }
    }

    private StructType keyType() {
        return (StructType) schema.apply(Query.KEY).dataType();
    }

    private UnsafeRow keyOf(InternalRow row) {
        return (UnsafeRow)
                row.getStruct(schema.fieldIndex(Query.KEY), keyType().size()).copy();
    }

    @Override
    public Contents contents(Contents.Request request) {
        throw new InvalidInputException("The console keeps no rows, so there is nothing to audit.");
    }

    @Override
    public void close() {
        if (showsTheTable) {
            table.values().forEach(out::println);
            table.clear();
        }
    }
}
