package dev.weir.runtime.input.format;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Shortcut;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.json.TokenDecoder;
import dev.weir.runtime.input.format.legacy.UnformattedLogicalTypes;
import dev.weir.runtime.input.format.value.Times;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import org.apache.spark.sql.types.StructType;

/** Gives the same messages, some of them damaged, to a decoder with a shortcut and to one without. They must agree in everything. */
public final class ShortcutTrial {
    public static final List<String> TYPES = List.of(
            "string",
            "varchar(3)",
            "long",
            "int",
            "tinyint",
            "double",
            "float",
            "decimal(4,2)",
            "decimal(18,0)",
            "decimal(18,18)",
            "decimal(38,9)",
            "boolean",
            "binary",
            "date",
            "timestamp",
            "timestamp_ntz",
            "interval day to second",
            "long NOT NULL",
            "array<int>",
            "array<struct<a:string>>",
            "map<string,long>",
            "map<int,struct<b:int>>",
            "struct<a:int>",
            "struct<a:string,b:struct<a:double NOT NULL>>");

    private final Random random;
    private final Decoder quick;
    private final Decoder plain;
    private int rows;

    public ShortcutTrial(
            MessageReader messages, Function<JsonValues, Shortcut> shortcuts, StructType schema, Random random) {
        this.random = random;
        var times = new Times(null, null, ZoneId.of("Europe/Berlin"));
        var values = new JsonValues(times);
        if (random.nextInt(4) == 0) {
            values.undeclared().keepValues();
        }
        boolean unformatted = random.nextInt(4) == 0;
        Shortcut shortcut = shortcuts.apply(values);
        quick = new TokenDecoder(
                messages,
                payload -> {
                    Decoded read = shortcut.read(payload);
                    rows += read instanceof Decoded.Fields ? 1 : 0;
                    return read;
                },
                schema,
                schema.size(),
                values);
        plain = new TokenDecoder(messages, null, schema, schema.size(), new JsonValues(times));
        if (values.undeclared().keepsValues()) {
            plain.undeclared().keepValues();
        }
        if (unformatted) {
            UnformattedLogicalTypes.applyTo(quick);
            UnformattedLogicalTypes.applyTo(plain);
        }
    }

    public void read(byte[] sound, String what) {
        byte[] message = random.nextInt(5) == 0 ? damaged(sound) : sound;
        assertThat(outcome(quick, message))
                .as(() -> HexFormat.of().formatHex(message) + " of " + what)
                .isEqualTo(outcome(plain, message));
    }

    /** How many rows the shortcut itself has given. */
    public int rows() {
        return rows;
    }

    private byte[] damaged(byte[] sound) {
        byte[] message = Arrays.copyOf(sound, Math.max(1, sound.length + random.nextInt(-1, 2)));
        message[random.nextInt(message.length)] = (byte) (random.nextInt() >> random.nextInt(24, 32));
        return message;
    }

    private static String outcome(Decoder decoder, byte[] message) {
        return Decoding.exactly(
                        decoder.decode(Payload.of(message, FileContext.NONE)).get(0)) + " "
                + decoder.undeclared().names();
    }
}
