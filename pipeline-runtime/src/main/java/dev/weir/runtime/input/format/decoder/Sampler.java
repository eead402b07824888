package dev.weir.runtime.input.format.decoder;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** Reads the messages of a sample with no schema, so that one can be inferred. It is given them in order. */
public interface Sampler {
    /** The message's records as JSON objects. Throws if the message cannot be read. */
    List<JsonNode> records(byte[] value, FileContext context) throws IOException;

    /** The same for a message of a topic, which stands alone. */
    default List<JsonNode> recordsOfMessage(byte[] value, Origin origin) throws IOException {
        return records(value, FileContext.NONE);
    }

    /** Options that the messages so far seem to need, each as a sentence. */
    default List<String> advice() {
        return List.of();
    }

    /** Those of its options, by their names, that the records so far leave no doubt about. */
    default Map<String, String> options() {
        return Map.of();
    }
}
