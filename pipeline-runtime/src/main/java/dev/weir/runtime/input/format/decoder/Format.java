package dev.weir.runtime.input.format.decoder;

import dev.weir.api.validation.InvalidSpecException;
import java.io.Serializable;
import java.util.Optional;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** All that the runtime needs of one value of {@code source.format}. Tasks carry it. */
public interface Format extends Serializable {
    /**
     * Rows get {@code width} slots, of which the schema's fields are the first. Throws an {@link InvalidSpecException}
     * if the format cannot take the schema or its options.
     */
    Decoder.Factory decoders(StructType schema, int width);

    /** For the file source and for {@code weir preview}. */
    FileSplitter splitter(StructType schema);

    /** For a spec that has no schema yet. */
    Sampler sampler();

    /** A new reader. Empty if the messages are only text or bytes. */
    default Optional<MessageReader> messages() {
        return Optional.empty();
    }

    /** The fields of a record in a message of this schema. Null if it holds none. */
    default @Nullable StructType recordIn(StructType message) {
        return message;
    }
}
