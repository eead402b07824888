package dev.weir.runtime.input.format.text;

import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileRecords;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.apache.commons.io.ByteOrderMark;
import org.jspecify.annotations.Nullable;

/** A text file, with its charset and the length of its byte-order mark. */
public record TextFile(Path path, Charset charset, int markBytes) {
    public static TextFile of(Path path, @Nullable String declaredCharset) throws IOException {
        try (InputStream in = Files.newInputStream(path)) {
            byte[] start = in.readNBytes(4);
            Optional<ByteOrderMark> mark = MessageText.markOf(start);
            return mark.isPresent()
                    ? new TextFile(
                            path,
                            Charset.forName(mark.get().getCharsetName()),
                            mark.get().length())
                    : new TextFile(path, new MessageText(declaredCharset).charsetOf(start, FileContext.NONE), 0);
        }
    }

    /** Opens the bytes after the byte-order mark. */
    public InputStream content() throws IOException {
        return Channels.newInputStream(Files.newByteChannel(path).position(markBytes));
    }

    /** Opens the records of a file that has neither cells nor a header. */
    public FileRecords records(TextRecords.Framing framing, FileRecords.Bookmark at) throws IOException {
        return records(framing, "", TextRecords.HeaderLine.NONE, at);
    }

    public FileRecords records(
            TextRecords.Framing framing, String delimiters, TextRecords.HeaderLine header, FileRecords.Bookmark at)
            throws IOException {
        var text = new TextCursor(path, charset, new TextCursor.Position(Math.max(at.bytes(), markBytes), at.lines()));
        return new TextRecords(text, framing, delimiters, charset, header, at.records());
    }
}
