package dev.weir.runtime.cli.sample;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.Sources;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.input.source.TopicSource;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The oldest and the newest messages of each partition, as a schema may have changed between them. */
public record TopicSample(List<Message> messages) implements Sample, Slice {
    private static final int MESSAGES = 1000;

    /** The least number of offsets to take from each end of a partition. Fewer might hold only transaction markers. */
    private static final int MIN_OFFSETS_PER_END = 5;

    private static final long MAX_BYTES = 16 << 20;

    /** Samples the topics of a pipeline, or of one of its tables. Throws an {@link InvalidInputException} if there is no message. */
    public static TopicSample of(Pipeline pipeline, Secrets secrets) throws IOException {
        var names = new TableSpecs(pipeline.spec());
        try (TopicSource source = Sources.kafka(pipeline, secrets)) {
            List<String> topics = source.topics().stream()
                    .filter(topic -> names.reads(topic, pipeline.table()))
                    .toList();
            if (topics.isEmpty()) {
                throw new InvalidInputException("--table: no topic gives the name " + pipeline.table()
                        + "; leave the option out to list the tables");
            }
            return of(source, topics)
                    .orElseThrow(() -> new InvalidInputException(
                            "There is no message to sample in " + String.join(", ", topics) + ". Send some first."));
        }
    }

    /** Joins no group and commits nothing. Empty if there is no message with a value. */
    public static Optional<TopicSample> of(TopicSource source, List<String> topics) throws IOException {
        List<Message> messages = new ArrayList<>();
        List<Slice> slices = ends(source, source.availableOffsets(topics));
        for (Slice slice : slices) {
            take(slice, MAX_BYTES / slices.size(), messages);
        }
        return Optional.of(new TopicSample(messages))
                .filter(any -> messages.stream().anyMatch(message -> message.value() != null));
    }

    private static List<Slice> ends(Source source, AvailableOffsets available) {
        Map<Partition, Long> sizes = available.earliest().behind(available.ends());
        long share = Math.max(MIN_OFFSETS_PER_END, MESSAGES / 2 / Math.max(1, sizes.size()));
        Map<Partition, Long> oldestUntil = new HashMap<>();
        Map<Partition, Long> newestFrom = new HashMap<>();
        sizes.forEach((partition, size) -> {
            long first = available.earliest().get(partition);
            oldestUntil.put(partition, first + Math.min(share, size));
            newestFrom.put(partition, first + Math.max(Math.min(share, size), size - share));
        });
        return Stream.concat(
                        source.slices(available.earliest(), new Offsets(oldestUntil)).stream(),
                        source.slices(new Offsets(newestFrom), available.ends()).stream())
                .toList();
    }

    private static void take(Slice slice, long maxBytes, List<Message> messages) throws IOException {
        try (Slice.Cursor cursor = slice.open()) {
            long bytes = 0;
            for (Message message = cursor.next(); message != null && bytes < maxBytes; message = cursor.next()) {
                messages.add(message.detached());
                bytes += requireNonNullElse(message.value(), new byte[0]).length;
            }
        }
    }

    @Override
    public Source source(SourceSpec.Format kind, FileSplitter splitter, Path listings) {
        return new OneBatchSource(this);
    }

    @Override
    public Partition partition() {
        return OneBatchSource.ONLY;
    }

    @Override
    public Cursor open() {
        Iterator<Message> left = messages.iterator();
        return () -> left.hasNext() ? left.next() : null;
    }

    @Override
    public void forEachMessage(Consumer<Payload> visitor, Format format, int maxMessages) {
        messages.stream()
                .filter(message -> message.value() != null)
                .limit(maxMessages)
                .map(Message::payload)
                .forEach(visitor);
    }
}
