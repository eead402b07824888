package dev.weir.runtime.input.format.decoder;

import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.function.Consumer;

/** Splits files of one format into messages. The split must not depend on the schema, or an edit of the schema would move offsets. */
public interface FileSplitter extends Serializable {
    /** Whether the file's messages are spread over lines. The answer is stored in the file's listing, and given to {@link #open}. */
    default boolean spansLines(Path file) throws IOException {
        return false;
    }

    /** Opens the file at the bookmark. With {@code seekHeader}, a header is recognized and is not a record. */
    FileRecords open(Path file, boolean spansLines, FileRecords.Bookmark at, boolean seekHeader) throws IOException;

    /** Passes the file's first messages to the consumer, including any header. */
    default void sample(Path file, int maxMessages, Consumer<Payload> consumer) throws IOException {
        try (FileRecords records = open(file, spansLines(file), FileRecords.Bookmark.START, false)) {
            byte[] record = records.next();
            for (int count = 0; record != null && count < maxMessages; count++, record = records.next()) {
                consumer.accept(Payload.of(record, records.context().orElseThrow()));
            }
        }
    }
}
