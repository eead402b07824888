package dev.weir.runtime.output.rows;

import dev.weir.api.Json;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.io.IOException;
import java.util.Arrays;
import java.util.IdentityHashMap;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Turns messages that have a schema of their own, such as Avro's, into JSON. */
public final class MessageJson {
    private final Format format;
    private final MessageReader messages;
    private final IdentityHashMap<StructType, IOFunction<Payload, String>> renderers = new IdentityHashMap<>();

    /** The format must have {@link Format#messages}. */
    public MessageJson(Format format) {
        this.format = format;
        this.messages = format.messages().orElseThrow();
    }

    /** As {@link MessageReader#schemaOf}. */
    public @Nullable StructType schemaOf(Payload payload) throws IOException {
        return messages.schemaOf(payload);
    }

    /** Every field of the message's own schema. A message that is one plain value gives that. */
    public String render(Payload payload) throws IOException {
        StructType schema = messages.schemaOf(payload);
        return schema == null ? Json.MAPPER.readTree(messages.tokensOf(payload)).toString() : render(payload, schema);
    }

    /** These fields of the message, in these types. */
    public String render(Payload payload, StructType fields) throws IOException {
        if (fields.isEmpty()) {
            return "{}";
        }
        return renderers.computeIfAbsent(fields, this::rendererOf).apply(payload);
    }

    /** A decoder rejects NaN and the infinities as numbers. JSON has them as text. */
    private IOFunction<Payload, String> rendererOf(StructType fields) {
        return rendererOf(fields, rendererOf((StructType) withFloatsAsText(fields), null));
    }

    private IOFunction<Payload, String> rendererOf(
            StructType fields, @Nullable IOFunction<Payload, String> ifRejected) {
        StructType optional = fields.asNullable();
        Decoder decoder = format.decoders(optional, optional.size()).create();
        var json = new RowJson(optional, "UTC");
        return each -> {
            Decoded record = decoder.decode(each).get(0);
            if (!(record instanceof Rejection rejection)) {
                return json.render(new GenericInternalRow(((Decoded.Fields) record).values()));
            }
            if (ifRejected == null) {
                throw new IOException(rejection.message());
            }
            return ifRejected.apply(each);
        };
    }

    private static DataType withFloatsAsText(DataType type) {
        if (type instanceof StructType struct) {
            return DataTypes.createStructType(Arrays.stream(struct.fields())
                    .map(field -> field.copy(field.name(), withFloatsAsText(field.dataType()), true, field.metadata()))
                    .toList());
        }
        if (type instanceof ArrayType array) {
            return DataTypes.createArrayType(withFloatsAsText(array.elementType()));
        }
        if (type instanceof MapType map) {
            return DataTypes.createMapType(withFloatsAsText(map.keyType()), withFloatsAsText(map.valueType()));
        }
        return type instanceof DoubleType || type instanceof FloatType ? DataTypes.StringType : type;
    }
}
