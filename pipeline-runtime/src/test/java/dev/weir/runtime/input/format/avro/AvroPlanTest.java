package dev.weir.runtime.input.format.avro;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.AvroSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.ShortcutTrial;
import dev.weir.runtime.input.format.definition.AvroReferences;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

/** Holds the plan against the tokens. */
class AvroPlanTest {
    /** Each with the type that one would declare for it. A # makes a name unique. */
    private static final List<String> KINDS = """
            'int' | int
            'long' | long
            'long' | timestamp
            'float' | double
            'double' | double
            'boolean' | boolean
            'string' | string
            'bytes' | binary
            'null' | string
            ['null','string','long'] | string
            ['null','R'] | struct<a:string>
            {'type':'fixed','name':'F#','size':3} | binary
            {'type':'enum','name':'E#','symbols':['A','true']} | string
            {'type':'string','logicalType':'uuid'} | string
            {'type':'int','logicalType':'date'} | date
            {'type':'int','logicalType':'time-millis'} | interval day to second
            {'type':'long','logicalType':'timestamp-millis'} | timestamp
            {'type':'long','logicalType':'timestamp-micros'} | timestamp
            {'type':'long','logicalType':'local-timestamp-micros'} | timestamp_ntz
            {'type':'long','connect.name':'io.debezium.time.NanoTimestamp'} | timestamp_ntz
            {'type':'bytes','logicalType':'decimal','precision':22,'scale':2} | decimal(18,2)
            {'type':'fixed','name':'D#','size':2,'logicalType':'decimal','precision':4,'scale':1} | decimal(6,2)
            {'type':'array','items':['null','int']} | array<int>
            {'type':'map','values':'long'} | map<string,long>
            {'type':'record','name':'N#','fields':[{'name':'A','type':'int'},{'name':'z','type':'string'}]} | struct<a:int>
            {'type':'array','items':{'type':'record','name':'N#','fields':[{'name':'a','type':'string'},{'name':'z','type':'float'}]}} | array<struct<a:string>>
            """.lines().toList();

    private static final List<String> TEXTS = List.of("", "7", "7", "zoë😀", "1.5", "true", "2024-01-02", "a\"\n");
    private static final List<Double> NUMBERS =
            List.of(0.0, -0.0, 0.1, 2.0, 1e10, 1e300, Double.NaN, Double.NEGATIVE_INFINITY);

    private final Random random = new Random(19);

    @Test
    void whateverItReadsIsWhatTheTokensGive() throws IOException {
        int rows = 0;
        for (int round = 0; round < 1500; round++) {
            List<String[]> fields = Stream.of("a", "b", "other")
                    .map(name -> (name + " | " + any(KINDS).replace("#", name)).split(" \\| "))
                    .toList();
            String writer = fields.stream()
                    .map(field -> "{'name':'%s','type':%s}".formatted(field[0], field[1]))
                    .collect(joining(",", "{'type':'record','name':'R','fields':[", "]}"))
                    .replace('\'', '"');
            StructType declared = DeclaredSchema.parse("b %s, a %s"
                    .formatted(fields.get(1)[2], random.nextBoolean() ? fields.get(0)[2] : any(ShortcutTrial.TYPES)));
            var messages = new AvroMessages(new AvroSpec(writer, null), Secrets.NONE);
            var trial = new ShortcutTrial(messages, values -> messages.shortcut(declared, 2, values), declared, random);
            Schema schema = AvroReferences.parser().parse(writer);
            for (int count = 0; count < 30; count++) {
                var bytes = new ByteArrayOutputStream();
                write(schema, EncoderFactory.get().directBinaryEncoder(bytes, null), 0);
                trial.read(bytes.toByteArray(), writer + " as " + declared.catalogString());
            }
            rows += trial.rows();
        }
        assertThat(rows).isGreaterThan(15_000);
    }

    private void write(Schema schema, Encoder out, int depth) throws IOException {
        switch (schema.getType()) {
            case INT -> out.writeInt(random.nextInt() >> random.nextInt(32));
            case LONG -> out.writeLong(random.nextLong() >> random.nextInt(64));
            case FLOAT -> out.writeFloat(any(NUMBERS).floatValue());
            case DOUBLE -> out.writeDouble(any(NUMBERS));
            case BOOLEAN -> out.writeBoolean(random.nextBoolean());
            case STRING -> out.writeString(any(TEXTS));
            case BYTES -> out.writeBytes(bytes(random.nextInt(10)));
            case FIXED -> out.writeFixed(bytes(schema.getFixedSize()));
            case ENUM -> out.writeEnum(random.nextInt(2));
            case UNION -> {
                int branch = depth > 4 ? 0 : random.nextInt(schema.getTypes().size());
                out.writeIndex(branch);
                write(schema.getTypes().get(branch), out, depth + 1);
            }
            case RECORD -> {
                for (Schema.Field field : schema.getFields()) {
                    write(field.schema(), out, depth + 1);
                }
            }
            case ARRAY, MAP -> writeBlocks(schema, out, depth);
            default -> out.writeNull();
        }
    }

    /** A negative count is followed by the block's size, which a reader need not look at. */
    private void writeBlocks(Schema schema, Encoder out, int depth) throws IOException {
        boolean map = schema.getType() == Schema.Type.MAP;
        int count;
        do {
            count = random.nextInt(3) == 0 ? random.nextInt(-2, 4) : 0;
            out.writeLong(count);
            if (count < 0) {
                out.writeLong(9);
            }
            for (int index = 0; index < Math.abs(count); index++) {
                if (map) {
                    out.writeString(any(TEXTS));
                }
                write(map ? schema.getValueType() : schema.getElementType(), out, depth + 1);
            }
        } while (count != 0);
    }

    private byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
