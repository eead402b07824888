package dev.weir.runtime.input.format.decoder;

import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Splits one file into messages. */
public interface FileRecords extends Closeable {
    /** Returns the next record's bytes, or null at the end. A record that is too large is cut off just above the limit. */
    byte @Nullable [] next() throws IOException;

    /** Returns the line on which the last record began, or in a binary file that record's number. Both start at 1. */
    long place();

    /** What the decoder must know about the last record. Empty if it was the header, and so is no record. */
    Optional<FileContext> context();

    /** Returns the point after the last record. It is empty for a format whose files can be read only from their start. */
    default Optional<Bookmark> bookmark() {
        return Optional.empty();
    }

    /** A point between two records, with the numbers of records, bytes and line breaks before it. */
    record Bookmark(long records, long bytes, long lines) implements Serializable {
        public static final Bookmark START = new Bookmark(0, 0, 0);
    }
}
