package dev.weir.runtime.cli.sample;

import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.inference.SchemaInference;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.nio.file.Path;

/** Input to try a pipeline on. */
public interface Sample {
    /** Reads the sample once, and touches nothing else. A source that lists files does so in {@code listings}. */
    Source source(SourceSpec.Format kind, FileSplitter splitter, Path listings);

    /** Shows so many of its first messages to the inference. */
    void show(SchemaInference inference, Format format, int messages) throws IOException;
}
