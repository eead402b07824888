package dev.weir.runtime.input.format.decoder;

import dev.weir.api.validation.InvalidSpecException;
import java.io.Serializable;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Everything that the runtime needs for one value of {@code source.format}. Spark sends it to the tasks. */
public interface Format extends Serializable {
    /**
     * Rows get {@code width} slots, of which the schema's fields are the first. Throws an {@link InvalidSpecException}
     * if the format cannot take the schema or its options.
     */
    Decoder.Factory decoders(StructType schema, int width);

    /** Returns the splitter for the file source and for {@code weir preview}. */
    FileSplitter splitter(StructType schema);

    /** Returns a new sampler, which reads messages without a schema. */
    Sampler sampler();

    /** Returns a new reader, or nothing if the format's messages are only text or bytes. */
    default Optional<MessageReader> messages() {
        return Optional.empty();
    }

    /** Given the schema of a whole message, returns the schema of the record in it, or null if it holds no record. */
    default @Nullable StructType recordIn(StructType message) {
        return message;
    }
}
