package dev.weir.runtime.input.format.decoder;

import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads the messages of one task in a format whose values have a structure of their own. An exception's message is fit for a dead letter. */
public interface MessageReader {
    /** The fields that the message's own schema states, or null if it brings none. Messages of one schema give one instance. */
    @Nullable
    StructType schemaOf(byte[] value, FileContext context, Origin origin) throws IOException;

    /** The value as JSON tokens, of which the first has been read. */
    JsonParser tokensOf(byte[] value, FileContext context, Origin origin) throws IOException;
}
