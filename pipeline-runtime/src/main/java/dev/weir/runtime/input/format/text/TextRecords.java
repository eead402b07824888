package dev.weir.runtime.input.format.text;

import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileRecords;
import dev.weir.runtime.input.format.decoder.FileRecords.Bookmark;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Splits a text file into records, and skips blank lines. */
public final class TextRecords implements FileRecords {
    private final TextCursor text;
    private final Framing framing;
    private final String delimiters;
    private final FileContext context;
    private final long headerRecord;
    private long records;
    private TextCursor.Position start;

    public enum Framing {
        /** One record a line. */
        LINES,
        /** One record a line, where a quoted cell may hold line breaks. */
        CSV,
        /** JSON values over any number of lines, alone or in one array. */
        JSON_VALUES
    }

    /** A file's header, with its number among the file's records, which start at 1. */
    public record HeaderLine(FileContext.@Nullable Header header, long record) {
        public static final HeaderLine NONE = new HeaderLine(null, 0);
    }

    TextRecords(TextCursor text, Framing framing, String delimiters, Charset charset, HeaderLine header, long records) {
        this.text = text;
        this.framing = framing;
        this.delimiters = delimiters;
        this.context = new FileContext(charset, header.header(), false);
        this.headerRecord = header.record();
        this.records = records;
        this.start = text.position();
    }

    @Override
    public byte @Nullable [] next() throws IOException {
        while (true) {
            String between = framing == Framing.JSON_VALUES ? " \t\r\n,[]" : "\r\n";
            while (between.indexOf(text.peek()) >= 0) {
                text.advance();
            }
            if (text.peek() == TextCursor.END) {
                return null;
            }
            start = text.position();
            boolean filled = framing == Framing.JSON_VALUES ? passJsonValue() : passLine();
            if (filled) {
                records++;
                return text.bytesSince(start);
            }
        }
    }

    /** Returns whether the line holds more than white space. A quote opens a cell only at the cell's start. */
    private boolean passLine() throws IOException {
        boolean filled = false;
        boolean mayOpen = framing == Framing.CSV;
        for (int unit = text.peek(); !endsLine(unit); unit = text.peek()) {
            text.advance();
            filled |= unit != ' ' && unit != '\t';
            if (mayOpen && unit == '"') {
                passQuotedCell();
            }
            mayOpen = framing == Framing.CSV && delimiters.indexOf(unit) >= 0;
        }
        return filled;
    }

    /** If a quoted cell is never closed properly, its record ends at the first line break. One stray quote thus rejects only its own line. */
    private void passQuotedCell() throws IOException {
        TextCursor.Position firstBreak = null;
        boolean closed = false;
        for (int unit = text.peek();
                !closed && unit != TextCursor.END && !(firstBreak != null && isTooLarge());
                unit = text.peek()) {
            if (firstBreak == null && endsLine(unit)) {
                firstBreak = text.position();
            }
            text.advance();
            if (unit == '"' && text.peek() == '"') {
                text.advance();
            } else {
                closed = unit == '"';
            }
        }
        if (firstBreak != null && !(closed && endsCell(text.peek()))) {
            text.moveTo(firstBreak);
        }
    }

    private boolean isTooLarge() {
        return text.position().bytes() - start.bytes() > Decoder.MAX_BYTES;
    }

    private boolean endsCell(int unit) {
        return endsLine(unit) || unit == ' ' || delimiters.indexOf(unit) >= 0;
    }

    private static boolean endsLine(int unit) {
        return unit == TextCursor.END || unit == '\n' || unit == '\r';
    }

    private boolean passJsonValue() throws IOException {
        int depth = 0;
        for (int unit = text.peek();
                unit != TextCursor.END && (depth > 0 || " \t\r\n,]".indexOf(unit) < 0);
                unit = text.peek()) {
            text.advance();
            if (unit == '"') {
                passString();
            } else if (unit == '{' || unit == '[') {
                depth++;
            } else if ((unit == '}' || unit == ']') && --depth == 0) {
                break;
            }
        }
        return true;
    }

    private void passString() throws IOException {
        boolean escaped = false;
        for (int unit = text.peek(); unit != TextCursor.END; unit = text.peek()) {
            text.advance();
            if (unit == '"' && !escaped) {
                return;
            }
            escaped = unit == '\\' && !escaped;
        }
    }

    @Override
    public long place() {
        return start.lines() + 1;
    }

    @Override
    public Optional<FileContext> context() {
        if (records < headerRecord) {
            return Optional.of(new FileContext(context.charset(), null, true));
        }
        return records == headerRecord ? Optional.empty() : Optional.of(context);
    }

    @Override
    public Optional<Bookmark> bookmark() {
        return Optional.of(
                new Bookmark(records, text.position().bytes(), text.position().lines()));
    }

    @Override
    public void close() throws IOException {
        text.close();
    }
}
