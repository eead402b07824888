package dev.weir.runtime.input.format.decoder;

import java.io.Serializable;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * What the start of a file says about a record in it. A Kafka message has the context {@link #NONE},
 * which is the only one that can be serialized.
 *
 * @param charset the charset of a text file
 * @param aboveHeader whether the record comes before the header, as a title does
 */
public record FileContext(
        @Nullable Charset charset, @Nullable Header header, boolean aboveHeader) implements Serializable {
    public static final FileContext NONE = new FileContext(null, null, false);

    /** What a format's own splitter passes on to its decoder, such as the column names of a CSV file. */
    public interface Header {}
}
