package dev.weir.runtime.input.format.decoder;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** Reads a sample's messages without a schema, so that one can be inferred. It must get the messages in order. */
public interface Sampler {
    /** Returns the message's records as JSON objects. Throws if the message cannot be read. */
    List<JsonNode> records(Payload payload) throws IOException;

    /** Returns a sentence for each option that the messages so far seem to need. */
    default List<String> advice() {
        return List.of();
    }

    /** Returns the options whose values the records so far settle beyond doubt, by name. */
    default Map<String, String> options() {
        return Map.of();
    }
}
