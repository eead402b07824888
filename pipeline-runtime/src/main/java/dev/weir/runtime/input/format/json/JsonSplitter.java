package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.weir.api.Json;
import dev.weir.runtime.input.format.decoder.FileRecords;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.text.TextFile;
import dev.weir.runtime.input.format.text.TextRecords;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Splits a JSON file by its lines, or by its values if those are spread over lines. */
record JsonSplitter(@Nullable String charset) implements FileSplitter {
    /** Matches a first line that leaves an array open, or an object that continues in an indented line. */
    private static final Pattern OPEN_VALUE = Pattern.compile("\\s*+(\\[.*+(?<!])\\R|\\{.*+(?<!})\\R[ \\t]+\\S)");

    @Override
    public boolean spansLines(Path path) throws IOException {
        TextFile file = TextFile.of(path, charset);
        try (InputStream in = file.content();
                JsonParser json = Json.MAPPER.createParser(new InputStreamReader(in, file.charset()))) {
            boolean spans = json.nextToken() == JsonToken.START_ARRAY;
            spans |= json.currentTokenLocation().getLineNr()
                    != json.skipChildren().currentLocation().getLineNr();
            while (spans && json.nextToken() != null) {
                json.skipChildren();
            }
            return spans;
        } catch (JsonProcessingException e) {
            return looksIndented(file);
        }
    }

    /** Whether a broken file seems to hold indented values. Any other broken file is split by lines, so that its good lines are read. */
    private static boolean looksIndented(TextFile file) throws IOException {
        try (InputStream in = file.content()) {
            return OPEN_VALUE
                    .matcher(new String(in.readNBytes(1 << 16), file.charset()))
                    .lookingAt();
        }
    }

    @Override
    public FileRecords open(Path path, boolean spansLines, FileRecords.Bookmark at, boolean seekHeader)
            throws IOException {
        return TextFile.of(path, charset)
                .records(spansLines ? TextRecords.Framing.JSON_VALUES : TextRecords.Framing.LINES, at);
    }
}
