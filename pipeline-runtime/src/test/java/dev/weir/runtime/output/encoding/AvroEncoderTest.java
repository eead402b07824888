package dev.weir.runtime.output.encoding;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.rows.JsonRows;
import java.io.IOException;
import java.time.ZoneOffset;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.avro.Schema;
import org.apache.avro.SchemaCompatibility;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Avro's own reader and its own check of compatibility are the judges. */
class AvroEncoderTest {
    private static final Scalars SCALARS = new Scalars(ZoneOffset.UTC, false);

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "long | 7 | 'int' | 7",
                "long | 2147483648 | 'int' | is out of range",
                "double | 1.5 | 'long' | is not a whole number",
                "long | null | 'long' | holds a null",
                "long | 7 | ['null', 'string', 'double', 'long'] | 7",
                "int | 7 | ['string', 'double'] | 7.0",
                "string | 'B' | {'type': 'enum', 'name': 'E', 'symbols': ['A', 'B']} | \"B\"",
                "string | 'C' | {'type': 'enum', 'name': 'E', 'symbols': ['A', 'B']} | is not a symbol of E",
                "string | 'x' | {'type': 'string', 'logicalType': 'uuid'} | is not a UUID",
                "string | '00:00:01.5' | {'type': 'int', 'logicalType': 'time-millis'} | 1500",
                "timestamp | '1969-12-31T23:59:59.999Z' | {'type': 'long', 'logicalType': 'timestamp-millis'} | -1",
                "timestamp | '1970-01-01T00:00:00.0001Z' | {'type': 'long', 'logicalType': 'timestamp-millis'} | has more digits than the schema keeps",
                "timestamp | '2300-01-01T00:00:00Z' | {'type': 'long', 'logicalType': 'timestamp-nanos'} | is out of range",
                "timestamp | '1970-01-01T00:00:00Z' | 'string' | \"1970-01-01T00:00:00.000000Z\"",
                "timestamp | '1970-01-01T00:00:00Z' | 'long' | cast it in spec.transform",
                "decimal(5,1) | -0.1 | {'type': 'fixed', 'name': 'D', 'size': 2, 'logicalType': 'decimal', 'precision': 4, 'scale': 2} | [-1, -10]",
                "decimal(5,3) | 0.125 | {'type': 'bytes', 'logicalType': 'decimal', 'precision': 4, 'scale': 2} | would be rounded",
                "binary | 'AQ==' | {'type': 'fixed', 'name': 'F', 'size': 2} | holds 1 bytes, and not 2",
                "binary | 'AQ==' | 'string' | cast it in spec.transform",
                "array<int> | [1, null] | {'type': 'array', 'items': 'int'} | holds a null",
                "struct<A:int> | {'A': 1} | {'type': 'record', 'name': 'S', 'fields': [{'name': 'b', 'type': 'string', 'default': 'x'}, {'name': 'a', 'type': 'long'}]} | {\"b\": \"x\", \"a\": 1}",
                "struct<a:int> | {'a': 1} | {'type': 'record', 'name': 'S', 'fields': [{'name': 'a', 'type': 'int'}, {'name': 'b', 'type': 'int'}]} | the schema's field v.b needs a value",
                "struct<a:int,c:int> | {'a': 1} | {'type': 'record', 'name': 'S', 'fields': [{'name': 'a', 'type': 'int'}]} | the schema has no field for v.c"
            })
    void aValueIsWrittenExactlyOrNotAtAll(String type, String value, String stored, String result) throws IOException {
        Schema schema = new Schema.Parser()
                .parse(("{'type': 'record', 'name': 'R', 'fields': [{'name': 'v', 'type': " + stored + "}]}")
                        .replace('\'', '"'));
        try {
            assertThat(read(write(schema, "v " + type, "{'v': " + value + "}"), schema, schema))
                    .isEqualTo("{\"v\": " + result + "}");
        } catch (CoercionException | UnfitException e) {
            assertThat(result).as(e.getMessage()).matches("[a-z]+ .*");
            assertThat(e.getMessage()).contains(result);
        }
    }

    @Test
    void eachVersionOfAnOwnSchemaReadsAllEarlierOnes() throws Exception {
        List<String> versions = List.of(
                "a int, p decimal(6,2), s struct<x:float> | {'a': 1, 'p': 1.25, 's': {'x': 0.5}}",
                "b string, a long, p decimal(9,2), s struct<y:array<struct<z:int>>,x:double> | {'a': 5000000000, 'p': 1000000.25, 's': {'y': [{'z': 1}]}}",
                "a string, p decimal(12,4), s struct<y:array<struct<z:long,w:date>>> | {'a': 'x', 'p': 0.0001}",
                "a int, p decimal(6,2), s string | {'a': 1, 'p': 1.25, 's': 'x'}");
        Map<Schema, byte[]> written = new LinkedHashMap<>();
        Optional<Schema> latest = Optional.empty();
        for (String version : versions) {
            String columns = version.split("\\|")[0];
            Schema next = new Schema.Parser()
                    .parse(new AvroSchemas(false)
                            .of("1st-value", StructType.fromDDL(columns), latest)
                            .toString());
            assertThat(new AvroSchemas(false).of("1st-value", StructType.fromDDL(columns), Optional.of(next)))
                    .as("a schema that fits is left alone")
                    .isEqualTo(next);
            written.put(next, write(next, columns, version.split("\\|")[1]));
            for (Map.Entry<Schema, byte[]> earlier : written.entrySet()) {
                assertThat(SchemaCompatibility.checkReaderWriterCompatibility(next, earlier.getKey())
                                .getResult()
                                .getIncompatibilities())
                        .isEmpty();
                assertThat(read(earlier.getValue(), earlier.getKey(), next)).startsWith("{\"a\": ");
            }
            latest = Optional.of(next);
        }
        assertThat(latest.get().getField("p").schema().getTypes())
                .as("another scale never takes the place of the old one")
                .map(branch -> branch.getObjectProp("precision") + "," + branch.getObjectProp("scale"))
                .containsExactly("null,null", "9,2", "12,4");
    }

    private static byte[] write(Schema schema, String ddl, String json) throws CoercionException {
        StructType columns = StructType.fromDDL(ddl);
        return new AvroEncoder(schema, 1, columns, List.of(), SCALARS)
                .encode(new JsonRows(columns).row(json.replace('\'', '"')));
    }

    private static String read(byte[] framed, Schema writer, Schema reader) throws IOException {
        BinaryDecoder bytes =
                DecoderFactory.get().binaryDecoder(framed, SchemaId.WITH_ID, framed.length - SchemaId.WITH_ID, null);
        String record =
                new GenericDatumReader<>(writer, reader).read(null, bytes).toString();
        assertThat(bytes.isEnd()).isTrue();
        return record;
    }
}
