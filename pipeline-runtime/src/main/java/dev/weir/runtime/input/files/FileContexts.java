package dev.weir.runtime.input.files;

import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileRecords;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.source.FileContextLookup;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds the {@link FileContext} of a dead letter by reading its file's start again. All records below the header share one context. */
final class FileContexts implements FileContextLookup {
    private final String directory;
    private final FileSplitter splitter;
    private final SourceSpec.Format format;
    private transient @Nullable Start last;

    /** The line and the context of a file's first record below any header. */
    private record Start(String file, long place, FileContext context) {}

    FileContexts(String directory, SourceSpec.Format format, FileSplitter splitter) {
        this.format = format;
        this.directory = directory;
        this.splitter = splitter;
    }

    @Override
    public Optional<FileContext> of(Message message) throws IOException {
        if (last == null || !last.file().equals(message.topic())) {
            Path path = Path.of(directory, message.topic());
            if (!Files.exists(path)) {
                return switch (format) {
                    case JSON, PROTOBUF, RAW -> Optional.of(FileContext.NONE);
                    case CSV, AVRO -> Optional.empty();
                };
            }
            last = startOf(message.topic(), path);
        }
        FileContext context = last.context();
        return Optional.of(
                message.offset() < last.place() && context.header() != null
                        ? new FileContext(context.charset(), context.header(), true)
                        : context);
    }

    private Start startOf(String name, Path path) throws IOException {
        try (FileRecords records = splitter.open(path, splitter.spansLines(path), FileRecords.Bookmark.START, true)) {
            while (records.next() != null) {
                Optional<FileContext> context = records.context().filter(found -> !found.aboveHeader());
                if (context.isPresent()) {
                    return new Start(name, records.place(), context.get());
                }
            }
        }
        return new Start(name, 0, FileContext.NONE);
    }
}
