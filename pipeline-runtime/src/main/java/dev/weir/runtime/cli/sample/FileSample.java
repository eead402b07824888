package dev.weir.runtime.cli.sample;

import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.input.files.FileSource;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;

/** A local file in the source's format. */
public record FileSample(Path file) implements Sample {
    @Override
    public Source source(SourceSpec.Format kind, FileSplitter splitter, Path listings) {
        return new FileSource(file, file.toString(), kind, splitter, listings, Duration.ZERO);
    }

    @Override
    public void forEachMessage(Consumer<Payload> visitor, Format format, int messages) throws IOException {
        format.splitter(new StructType()).sample(file, messages, visitor);
    }
}
