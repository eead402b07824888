package dev.weir.runtime.input.format.protobuf;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.DynamicMessage;
import dev.weir.api.spec.ProtobufSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.ShortcutTrial;
import dev.weir.runtime.input.format.definition.ProtoText;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.IOException;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

/** Holds the plan against the tokens. */
class ProtobufPlanTest {
    /** Each with the type that one would declare for it. */
    private static final List<String> KINDS = """
            int32 | int
            sint32 | int
            uint32 | long
            fixed32 | long
            sfixed32 | int
            int64 | long
            sint64 | long
            uint64 | decimal(20,0)
            fixed64 | decimal(20,0)
            sfixed64 | timestamp
            float | double
            double | double
            bool | boolean
            string | string
            bytes | binary
            optional int32 | int
            E | string
            N | struct<a:int,y:string>
            R | struct<a:string>
            repeated sint32 | array<int>
            repeated double | array<double>
            repeated E | array<string>
            repeated string | array<string>
            repeated N | array<struct<a:string>>
            map<string,int64> | map<string,long>
            map<int32,N> | map<int,struct<a:int>>
            map<bool,E> | map<string,string>
            google.protobuf.Timestamp | timestamp
            google.protobuf.Duration | interval day to second
            google.protobuf.Int32Value | int
            """.lines().toList();

    private static final String FILE = """
            syntax = "%s";
            import "google/protobuf/timestamp.proto";
            import "google/protobuf/duration.proto";
            import "google/protobuf/wrappers.proto";
            message R { %s a = 1; %s b = 7; %s other = 300; }
            message N { %s int32 A = 1; oneof either { string y = 2; float z = 3; } }
            enum E { NONE = 0; SOME = 1; }
            """;

    private static final List<String> TEXTS = List.of("", "7", "7", "zoë😀", "1.5", "true", "2024-01-02", "a\"\n");
    private static final List<Double> NUMBERS =
            List.of(0.0, -0.0, 0.1, 2.0, 1e10, 1e300, Double.NaN, Double.NEGATIVE_INFINITY);

    private final Random random = new Random(19);

    @Test
    void whateverItReadsIsWhatTheTokensGive() throws IOException {
        int rows = 0;
        for (int round = 0; round < 1000; round++) {
            String[] first = any(KINDS).split(" \\| ");
            String[] second = any(KINDS).split(" \\| ");
            boolean old = random.nextInt(10) == 0;
            String text = FILE.formatted(
                    old ? "proto2" : "proto3",
                    labelled(first[0], old),
                    labelled(second[0], old),
                    labelled(any(KINDS).split(" \\| ")[0], old),
                    old ? "optional" : "");
            var spec = new ProtobufSpec(
                    null,
                    Base64.getEncoder()
                            .encodeToString(FileDescriptorSet.newBuilder()
                                    .addFile(ProtoText.parse("r.proto", text))
                                    .build()
                                    .toByteArray()),
                    "R");
            StructType declared = DeclaredSchema.parse(
                    "b %s, a %s".formatted(second[1], random.nextBoolean() ? first[1] : any(ShortcutTrial.TYPES)));
            var messages = new ProtobufMessages(spec, Secrets.NONE);
            var trial = new ShortcutTrial(messages, values -> messages.shortcut(declared, 2, values), declared, random);
            Descriptor type = ProtobufMessages.configured(spec).orElseThrow();
            for (int count = 0; count < 40; count++) {
                // Two messages in a row are one, merged.
                ByteString bytes = message(type, 0).toByteString();
                trial.read(
                        (random.nextInt(6) == 0 ? bytes.concat(message(type, 0).toByteString()) : bytes).toByteArray(),
                        text + " as " + declared.catalogString());
            }
            rows += trial.rows();
        }
        assertThat(rows).isGreaterThan(10_000);
    }

    private static String labelled(String kind, boolean old) {
        return old && !kind.contains(" ") && !kind.startsWith("map") ? "optional " + kind : kind;
    }

    private DynamicMessage message(Descriptor type, int depth) {
        DynamicMessage.Builder message = DynamicMessage.newBuilder(type);
        for (FieldDescriptor field : type.getFields()) {
            for (int left = depth > 2 ? 0 : random.nextInt(4); left > 0; left--) {
                if (field.isRepeated()) {
                    message.addRepeatedField(field, value(field, depth));
                } else {
                    message.setField(field, value(field, depth));
                }
            }
        }
        return message.build();
    }

    private Object value(FieldDescriptor field, int depth) {
        return switch (field.getJavaType()) {
            case INT -> random.nextInt() >> random.nextInt(32);
            case LONG -> random.nextLong() >> random.nextInt(64);
            case FLOAT -> any(NUMBERS).floatValue();
            case DOUBLE -> any(NUMBERS);
            case BOOLEAN -> random.nextBoolean();
            case STRING -> any(TEXTS);
            case BYTE_STRING -> ByteString.copyFromUtf8(any(TEXTS));
            case ENUM -> field.getEnumType().findValueByNumberCreatingIfUnknown(random.nextInt(3));
            case MESSAGE -> message(field.getMessageType(), depth + 1);
        };
    }

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
