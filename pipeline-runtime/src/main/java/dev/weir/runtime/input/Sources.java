package dev.weir.runtime.input;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.input.files.FileSource;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.kafka.KafkaSource;
import dev.weir.runtime.input.source.Source;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/** The one list of sources. Making one touches nothing. */
public final class Sources {
    private Sources() {}

    /** A file source splits its files with {@code splitter}, and keeps what it has found in the folder {@code listings}. */
    public static Source of(Pipeline pipeline, Volume volume, Secrets secrets, FileSplitter splitter, Path listings) {
        SourceSpec spec = pipeline.spec().source();
        SourceSpec.Files files = spec.files();
        if (files == null) {
            return new KafkaSource(
                    requireNonNull(spec.kafka()),
                    KafkaConnection.toSource(spec, secrets),
                    pipeline.consumerGroup(),
                    Stream.concat(Stream.of(pipeline), pipeline.predecessor().stream())
                            .map(Pipeline::id)
                            .toList());
        }
        Path directory = volume.resolve(files.path(), files.claimName());
        return new FileSource(
                directory,
                volume.root().relativize(directory).toString(),
                spec.format(),
                splitter,
                listings,
                pipeline.spec().trigger().once() ? Duration.ZERO : Duration.ofSeconds(10));
    }
}
