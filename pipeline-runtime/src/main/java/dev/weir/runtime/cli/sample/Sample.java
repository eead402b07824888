package dev.weir.runtime.cli.sample;

import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.spark.sql.types.StructType;

/** Input to try a pipeline on. */
public interface Sample {
    /** Reads the sample once, and touches nothing else. A source that lists files does so in {@code listings}. */
    Source source(SourceSpec.Format kind, FileSplitter splitter, Path listings);

    interface Viewer {
        void see(byte[] value, FileContext context, Origin origin);
    }

    /** Shows so many of its first messages. */
    void show(Viewer viewer, Format format, int messages) throws IOException;

    /** Whether any of its first messages states the fields of its record. */
    default boolean bringsASchema(Format format) throws IOException {
        MessageReader reader = format.messages().orElse(null);
        var found = new AtomicBoolean();
        show(
                (value, context, origin) -> found.set(
                        found.get() || (reader != null && statesFields(format, reader, value, context, origin))),
                format,
                10_000);
        return found.get();
    }

    private static boolean statesFields(
            Format format, MessageReader reader, byte[] value, FileContext context, Origin origin) {
        try {
            StructType stated = reader.schemaOf(value, context, origin);
            return stated != null && format.recordIn(stated) != null;
        } catch (IOException e) {
            return false;
        }
    }
}
