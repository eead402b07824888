package dev.weir.runtime.cli.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.JsonSpec;
import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.inference.SchemaInference;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.memory.MemoryLookupTable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Makes the tables of lookups from the JSON of tests. */
final class TestTables {
    private final Map<String, StructType> schemas = new HashMap<>();
    private final Format json;

    /** A table has the schema that a test gives, or that of its topic, or else one that fits its rows in all tests of the file. */
    TestTables(PipelineSpec spec, List<TestCase> tests) {
        this.json = Formats.ofJson(spec.zone());
        for (LookupSpec lookup : spec.lookups()) {
            List<JsonNode> given = tests.stream()
                    .flatMap(test -> test.steps().stream())
                    .flatMap(step -> Stream.ofNullable(step.lookups().get(lookup.name())))
                    .toList();
            String ddl = given.stream()
                    .filter(table -> table.has("schema"))
                    .map(table -> table.get("schema").asText())
                    .findFirst()
                    .or(() -> Optional.ofNullable(lookup.from().kafka()).map(LookupSpec.Kafka::schema))
                    .or(() -> inferred(given, spec))
                    .orElseThrow(
                            () -> new InvalidSpecException(
                                    "lookups." + lookup.name(),
                                    "has no row in any test, and so no types; give it rows, or write {schema: \"id long, tier string\", rows: []}"));
            StructType schema = TestFile.parseSchema("lookups." + lookup.name() + ".schema", ddl);
            String key = MetadataColumn.KEY.column();
            schemas.put(
                    lookup.name(),
                    lookup.from().kafka() == null || Structs.find(schema, key).isPresent()
                            ? schema
                            : schema.add(key, DataTypes.StringType));
        }
    }

    private Optional<String> inferred(List<JsonNode> tables, PipelineSpec spec) {
        var inference = new SchemaInference(json, JsonSpec.DEFAULTS, spec.zone());
        tables.forEach(table -> table.path("rows").forEach(row -> inference.add(payloadOf(row))));
        return inference.ddl("");
    }

    MemoryLookupTable empty(String name) {
        return new MemoryLookupTable(requireNonNull(schemas.get(name)), List.of());
    }

    void fill(String name, MemoryLookupTable table, JsonNode given) {
        StructType schema = requireNonNull(schemas.get(name));
        Decoder decoder = json.decoders(schema, schema.size()).create();
        List<InternalRow> rows = new ArrayList<>();
        for (JsonNode row : given.path("rows")) {
            Decoded record = decoder.decode(payloadOf(row)).get(0);
            String why = record instanceof Rejection rejection
                    ? Sensitive.revealed(rejection.message())
                    : decoder.undeclared().names().stream()
                            .map(field -> "the table has no column " + field)
                            .findFirst()
                            .orElse(null);
            if (why != null) {
                throw new InvalidSpecException(
                        "lookups." + name, "has the row " + row + ", but " + why + "; correct it");
            }
            rows.add(new GenericInternalRow(((Decoded.Fields) record).values()));
        }
        table.replace(schema, rows);
    }

    private static Payload payloadOf(JsonNode row) {
        return Payload.of(row.toString().getBytes(UTF_8), FileContext.NONE);
    }
}
