package dev.weir.runtime.input.format.avro;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.spec.AvroSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Decoding;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AvroDecoderTest {
    private static final String SIMPLE = record("{'name':'id','type':'long'},{'name':'name','type':'string'}");

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            'int' | 7 | long | 7
            'float' | 0.1 | double | 0.1
            'double' | 2.0 | int | 2
            'boolean' | true | boolean | true
            'bytes' | '\\u0000\\u00ff' | binary | 'AP8='
            ['null','string'] | null | string | null
            ['null','string'] | {'string':'é'} | string | 'é'
            {'type':'enum','name':'E','symbols':['A','B']} | 'B' | string | 'B'
            {'type':'array','items':'int'} | [1,2] | array<long> | [1,2]
            {'type':'map','values':'int'} | {'a':1} | map<string,int> | {'a':1}
            {'type':'record','name':'N','fields':[{'name':'X','type':'int'}]} | {'X':1} | struct<x:int,y:int> | {'x':1,'y':null}
            {'type':'int','logicalType':'date'} | 19782 | date | '2024-02-29'
            {'type':'long','logicalType':'timestamp-millis'} | 1000 | timestamp | '1970-01-01T00:00:01.000000Z'
            {'type':'long','logicalType':'timestamp-micros'} | 1700000000000001 | timestamp | '2023-11-14T22:13:20.000001Z'
            {'type':'long','logicalType':'local-timestamp-millis'} | 60000 | timestamp_ntz | '1970-01-01T00:01:00.000000'
            'long' | 1700000000000 | timestamp | '2023-11-14T22:13:20.000000Z'
            {'type':'bytes','logicalType':'decimal','precision':20,'scale':2} | '\\u0011\\u0022\\u0010\\u00f4\\u007d\\u00e9\\u0081\\u0015' | decimal(20,2) | 12345678901234567.89
            """)
    void eachAvroTypeBecomesItsDeclaredOne(String avroType, String value, String declared, String expected)
            throws IOException {
        String writer = record("{'name':'v','type':" + avroType + "}");

        assertThat(avro(writer, "v " + declared, encode(writer, "{'v':" + value + "}")))
                .containsExactly(("{'v':" + expected + "}").replace('\'', '"'));
    }

    @Test
    void aValueThatDoesNotFitItsDeclaredTypeIsRejectedByName() throws IOException {
        assertThat(avro(SIMPLE, "name long", encode(SIMPLE, "{'id':1,'name':'x'}")))
                .singleElement()
                .asString()
                .contains("field name holds \"x\"");
    }

    @Test
    void aFramedMessageIsNeverReadAsAPlainOne() throws IOException {
        // With this id, the frame itself is a valid start: four zeros, then a string of three bytes.
        String writer =
                record(Stream.of("a", "b", "c", "d")
                                .map("{'name':'%s','type':'long'},"::formatted)
                                .collect(joining()) + "{'name':'e','type':'string'}");
        byte[] plain = encode(writer, "{'a':1,'b':1,'c':1,'d':1,'e':''}");
        byte[] framed = ByteBuffer.allocate(5 + plain.length)
                .put((byte) 0)
                .putInt(2 * plain.length)
                .put(plain)
                .array();

        assertThat(avro(writer, "a long", framed))
                .singleElement()
                .asString()
                .contains("Malformed", "Confluent's framing");
        assertThat(avro(SIMPLE, "id long", encode(SIMPLE, "{'id':0,'name':'a long name'}")))
                .containsExactly("{\"id\":0}");
    }

    @Test
    void bytesThatClaimTooMuchAreRejectedInBoundedMemory() {
        byte[] huge = {(byte) 0xFE, (byte) 0xFF, (byte) 0xFF, (byte) 0xFF, 0x07};
        byte[] endless = new byte[5000];
        Arrays.fill(endless, (byte) 2);

        assertThat(avro(record("{'name':'v','type':'string'}"), "v string", huge))
                .singleElement()
                .asString()
                .contains("claims 1073741823 bytes");
        assertThat(avro(record("{'name':'v','type':{'type':'array','items':'null'}}"), "v string", huge))
                .singleElement()
                .asString()
                .contains("past the limit");
        assertThat(avro(record("{'name':'v','type':['null','R']}"), "v string", endless))
                .singleElement()
                .asString()
                .contains("past the limit");
    }

    @Test
    void randomBytesAreARowOnlyIfAvrosOwnReaderReadsTheSame() throws IOException {
        var random = new Random(5);
        int rows = 0;
        for (int round = 0; round < 5000; round++) {
            byte[] bytes = new byte[random.nextInt(6)];
            IntStream.range(0, bytes.length)
                    .forEach(index ->
                            bytes[index] = (byte) (random.nextBoolean() ? random.nextInt(8) : random.nextInt()));
            String decoded = avro(SIMPLE, "id long, name string", bytes).get(0);
            if (decoded.startsWith("{")) {
                rows++;
                Object expected = new GenericDatumReader<>(new Schema.Parser().parse(SIMPLE))
                        .read(null, DecoderFactory.get().binaryDecoder(bytes, null));
                assertThat(Json.MAPPER.readTree(decoded)).isEqualTo(Json.MAPPER.readTree(expected.toString()));
            }
        }
        assertThat(rows).isGreaterThan(50);
    }

    private static String record(String fields) {
        return ("{'type':'record','name':'R','fields':[" + fields + "]}").replace('\'', '"');
    }

    private static byte[] encode(String writer, String json) throws IOException {
        Schema schema = new Schema.Parser().parse(writer);
        Object datum = new GenericDatumReader<>(schema)
                .read(null, DecoderFactory.get().jsonDecoder(schema, json.replace('\'', '"')));
        var bytes = new ByteArrayOutputStream();
        new GenericDatumWriter<>(schema).write(datum, EncoderFactory.get().directBinaryEncoder(bytes, null));
        return bytes.toByteArray();
    }

    private static List<String> avro(String writer, String ddl, byte[] message) {
        StructType schema = DeclaredSchema.parse(ddl);
        var format = new AvroFormat(new AvroSpec(writer, null), ZoneOffset.UTC, Secrets.NONE);
        return Decoding.show(format.decoders(schema, schema.size()).create(), schema, message);
    }
}
