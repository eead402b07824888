package dev.weir.runtime.input.format.avro;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.AvroSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.json.JsonSampler;
import java.io.IOException;
import java.time.ZoneId;
import java.util.List;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** {@code format: avro}. The options may be left out for container files, which bring their schema. */
public record AvroFormat(@Nullable AvroSpec options, ZoneId zone, Secrets secrets) implements Format {
    @Override
    public Decoder.Factory decoders(StructType schema, int width) {
        AvroMessages.requireValid(options);
        return () -> new AvroDecoder(new AvroMessages(options, secrets), schema, width, zone);
    }

    @Override
    public FileSplitter splitter(StructType schema) {
        return (file, spansLines, at, seekHeader) -> new AvroRecords(file);
    }

    @Override
    public Sampler sampler() {
        AvroMessages.requireValid(options);
        return new AvroSampler(new AvroMessages(options, secrets));
    }

    private record AvroSampler(AvroMessages messages) implements Sampler {
        @Override
        public List<JsonNode> records(byte[] value, FileContext context) throws IOException {
            return JsonSampler.recordsIn(JsonSampler.TREES.readTree(messages.read(value, context, Origin.NONE)));
        }

        @Override
        public List<JsonNode> recordsOfMessage(byte[] value, Origin origin) throws IOException {
            return JsonSampler.recordsIn(JsonSampler.TREES.readTree(messages.read(value, FileContext.NONE, origin)));
        }
    }
}
