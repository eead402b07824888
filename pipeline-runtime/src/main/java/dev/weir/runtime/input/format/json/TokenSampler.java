package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.decoder.Sampler;
import java.io.IOException;
import java.util.List;

/** Samples any format that gives JSON tokens. */
public record TokenSampler(MessageReader messages) implements Sampler {
    @Override
    public List<JsonNode> records(byte[] value, FileContext context, Origin origin) throws IOException {
        return JsonSampler.recordsIn(JsonSampler.TREES.readTree(messages.tokensOf(value, context, origin)));
    }
}
