package dev.weir.runtime.cli.sample;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.input.format.decoder.FileRecords;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Reads a file as the file source does, so that a header is no record. */
public final class FileMessages {
    private FileMessages() {}

    /** The first so many messages. They have no topic and no time. */
    public static List<Message> of(Path file, PipelineSpec spec, Format format, int limit) throws IOException {
        FileSplitter splitter = ComponentFactory.splitter(spec, format);
        List<Message> messages = new ArrayList<>();
        try (FileRecords records = splitter.open(file, splitter.spansLines(file), FileRecords.Bookmark.START, true)) {
            for (byte[] value = records.next(); value != null && messages.size() < limit; value = records.next()) {
                messages.add(new Message(
                        "",
                        0,
                        messages.size(),
                        0,
                        null,
                        value,
                        List.of(),
                        records.context().orElseThrow(),
                        false,
                        null,
                        null));
            }
        }
        return messages;
    }
}
