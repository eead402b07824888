package dev.weir.runtime.engine;

import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.output.memory.MemoryLookupTable;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.function.IOConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** A lookup's table of an id, a tier and a parent, which counts how often it is read. */
public final class ScriptedTable implements LookupTable {
    /** Adds a lookup named customer to a spec whose records have an id. */
    public static final String SPEC = """
        lookups: [{name: customer, from: {jdbc: {url: 'jdbc:postgresql://127.0.0.1:1/none', table: customers}}, keys: {id: %s}, %s}]
        """;

    public final AtomicInteger readings = new AtomicInteger();
    final AtomicInteger searches = new AtomicInteger();
    final AtomicInteger outagesLeft = new AtomicInteger();
    final List<Map.Entry<Long, String>> rows = new CopyOnWriteArrayList<>();
    volatile String tierType = "string";

    /** A null tier removes the row. */
    public ScriptedTable put(long id, String tier) {
        rows.removeIf(row -> row.getKey() == id);
        if (tier != null) {
            rows.add(Map.entry(id, tier));
        }
        return this;
    }

    @Override
    public Snapshot open() throws IOException {
        if (outagesLeft.getAndDecrement() > 0) {
            throw LookupTable.unavailable("it is away");
        }
        StructType schema = StructType.fromDDL("id long, tier " + tierType + ", parent long");
        LookupTable.Snapshot content = new MemoryLookupTable(
                        schema,
                        rows.stream()
                                .<InternalRow>map(row -> new GenericInternalRow(new Object[] {
                                    row.getKey(),
                                    tierType.equals("string")
                                            ? UTF8String.fromString(row.getValue())
                                            : Long.valueOf(row.getValue()),
                                    row.getKey() / 10
                                }))
                                .toList())
                .open();
        return new Snapshot() {
            @Override
            public StructType schema() {
                return schema;
            }

            @Override
            public void read(StructType columns, IOConsumer<InternalRow> consumer) throws IOException {
                readings.incrementAndGet();
                content.read(columns, consumer);
            }

            @Override
            public void find(StructType columns, Map<StructField, Set<Object>> wanted, IOConsumer<InternalRow> consumer)
                    throws IOException {
                searches.incrementAndGet();
                content.read(columns, consumer);
            }
        };
    }
}
