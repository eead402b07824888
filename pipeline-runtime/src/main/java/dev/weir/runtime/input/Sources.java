package dev.weir.runtime.input;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.spec.TopicFilter;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.input.files.FileSource;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.kafka.KafkaSource;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.input.source.TableTopics;
import dev.weir.runtime.input.source.TopicSource;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The one list of sources. Making one touches nothing. */
public final class Sources {
    private Sources() {}

    /** A file source splits its files with {@code splitter}, and keeps what it has found in the folder {@code listings}. */
    public static Source of(
            Pipeline pipeline,
            Volume volume,
            Secrets secrets,
            SharedClients clients,
            FileSplitter splitter,
            Path listings) {
        SourceSpec spec = pipeline.spec().source();
        SourceSpec.Files files = spec.files();
        if (files == null) {
            return ofOneTable(pipeline, clients.get(KafkaSource.class, "", () -> kafka(pipeline, secrets)));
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

    /** All topics of a pipeline. The group's offsets count as its own also if a pipeline whose place it takes has committed them. */
    public static KafkaSource kafka(Pipeline pipeline, Secrets secrets) {
        PipelineSpec spec = pipeline.spec();
        Stream<String> owners = Stream.concat(
                Stream.of(pipeline.id(), spec.renamedFrom()),
                spec.tables().stream().map(TableSpec::renamedFrom));
        return new KafkaSource(
                requireNonNull(spec.source().kafka()),
                TopicFilter.of(spec),
                KafkaConnection.toSource(spec.source(), secrets),
                pipeline.consumerGroup(),
                owners.filter(Objects::nonNull).toList());
    }

    private static Source ofOneTable(Pipeline pipeline, TopicSource all) {
        if (pipeline.table() == null && TopicFilter.of(pipeline.spec()).isEmpty()) {
            return all;
        }
        var names = new TableSpecs(pipeline.spec());
        Predicate<String> belongs = topic -> names.reads(topic, pipeline.table());
        return new TableTopics(
                all, belongs, () -> all.topics().stream().filter(belongs).toList(), all::start);
    }
}
