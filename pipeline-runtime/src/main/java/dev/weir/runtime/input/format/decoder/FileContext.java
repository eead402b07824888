package dev.weir.runtime.input.format.decoder;

import java.io.Serial;
import java.io.Serializable;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * What the start of a file says about a record in it. A Kafka message has the context {@link #NONE}.
 *
 * @param charset the charset of a text file
 * @param aboveHeader whether the record comes before the header, as a title does
 */
public record FileContext(
        @Nullable Charset charset, @Nullable Header header, boolean aboveHeader) implements Serializable {
    public static final FileContext NONE = new FileContext(null, null, false);

    /** What a format's own splitter passes on to its decoder, such as the column names of a CSV file. */
    public interface Header extends Serializable {}

    /** A charset is not serializable, so its name stands in for it. */
    private record Serialized(
            @Nullable String charset, @Nullable Header header, boolean aboveHeader) implements Serializable {
        @Serial
        private Object readResolve() {
            return new FileContext(charset == null ? null : Charset.forName(charset), header, aboveHeader);
        }
    }

    @Serial
    private Object writeReplace() {
        return new Serialized(charset == null ? null : charset.name(), header, aboveHeader);
    }
}
