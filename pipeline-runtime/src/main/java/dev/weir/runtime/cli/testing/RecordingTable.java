package dev.weir.runtime.cli.testing;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Notes the rows of a lookup's table that a sample needs. The table seems empty until it is asked for keys, so it is never read whole. */
final class RecordingTable {
    private final Map<String, StructField> columns = new LinkedHashMap<>();
    private final Map<StructType, Set<InternalRow>> found = new HashMap<>();
    private final Set<String> rows = new LinkedHashSet<>();

    LookupTable over(LookupTable real) {
        return new LookupTable() {
            @Override
            public Snapshot open() throws IOException {
                return new Recording(real.open());
            }

            @Override
            public void close() {
                real.close();
            }
        };
    }

    private final class Recording implements LookupTable.Snapshot {
        private final LookupTable.Snapshot real;

        Recording(LookupTable.Snapshot real) {
            this.real = real;
        }

        @Override
        public StructType schema() {
            return real.schema();
        }

        /** Gives the rows that have been found so far. */
        @Override
        public void read(StructType wanted, IOConsumer<InternalRow> consumer) throws IOException {
            Stream.of(wanted.fields()).forEach(column -> columns.put(column.name(), column));
            for (InternalRow row : found.getOrDefault(wanted, Set.of())) {
                consumer.accept(row);
            }
        }

        @Override
        public void find(StructType wanted, Map<StructField, Set<Object>> keys, IOConsumer<InternalRow> consumer)
                throws IOException {
            Projection copy = Projection.of(wanted);
            var json = new RowJson(wanted, "UTC");
            real.find(wanted, keys, row -> {
                if (keys.entrySet().stream()
                        .allMatch(key -> key.getValue().stream()
                                .anyMatch(value -> Objects.deepEquals(
                                        value,
                                        row.get(
                                                wanted.fieldIndex(key.getKey().name()),
                                                key.getKey().dataType()))))) {
                    found.computeIfAbsent(wanted, first -> new LinkedHashSet<>())
                            .add(copy.apply(row).copy());
                    rows.add(json.render(row));
                    consumer.accept(row);
                }
            });
        }

        @Override
        public void close() throws IOException {
            real.close();
        }
    }

    /** As a test gives a table. */
    ObjectNode toJson() {
        ObjectNode table = Json.MAPPER
                .createObjectNode()
                .put("schema", columns.isEmpty() ? "unknown string" : ddlOf(columns.values()));
        return table.set(
                "rows",
                Uncheck.get(() -> JsonRows.EXACT
                        .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
                        .readTree("[" + String.join(",", rows) + "]")));
    }

    static String ddlOf(Collection<StructField> fields) {
        return fields.stream().map(StructField::toDDL).collect(joining(", "));
    }
}
