package dev.weir.runtime.input.format.decoder;

import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads one task's messages in a structured format. The message of any exception is fit for a dead letter. */
public interface MessageReader {
    /** Returns the message's own schema, or null if it has none. Messages with the same schema get the same instance. */
    @Nullable
    StructType schemaOf(Payload payload) throws IOException;

    /** Returns the value as JSON tokens. The parser already stands at the first token. */
    JsonParser tokensOf(Payload payload) throws IOException;
}
