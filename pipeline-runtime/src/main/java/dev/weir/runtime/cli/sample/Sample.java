package dev.weir.runtime.cli.sample;

import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;

/** Input to try a pipeline on. */
public interface Sample {
    /** Returns a source that serves the sample once. A source of files keeps its listing in {@code listings}, and writes nothing else. */
    Source source(SourceSpec.Format kind, FileSplitter splitter, Path listings);

    /** Passes the first so many messages to the visitor. */
    void forEachMessage(Consumer<Payload> visitor, Format format, int messages) throws IOException;

    /** Whether any of the first messages carries a schema for its record. */
    default boolean carriesSchema(Format format) throws IOException {
        MessageReader reader = format.messages().orElse(null);
        var found = new AtomicBoolean();
        if (reader != null) {
            forEachMessage(
                    payload -> found.set(found.get() || hasRecordSchema(format, reader, payload)), format, 10_000);
        }
        return found.get();
    }

    private static boolean hasRecordSchema(Format format, MessageReader reader, Payload payload) {
        try {
            StructType schema = reader.schemaOf(payload);
            return schema != null && format.recordIn(schema) != null;
        } catch (IOException e) {
            return false;
        }
    }
}
