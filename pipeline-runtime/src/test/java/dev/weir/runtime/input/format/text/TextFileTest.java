package dev.weir.runtime.input.format.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileRecords;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TextFileTest {
    @TempDir
    private Path directory;

    @ParameterizedTest
    @CsvSource({"UTF-8, false", "UTF-8, true", "UTF-16LE, true", "UTF-16BE, true", "UTF-16LE, false", "UTF-16BE, false"
    })
    void aFileCanBeOpenedAtTheBookmarkOfEachLine(Charset charset, boolean marked) throws IOException {
        // In UTF-16, one byte of U+0A0A is a line feed. The long line is longer than the cursor's window.
        List<String> lines = List.of("a\u0a0a", "é".repeat(70_000), "😀");
        TextFile file = write(((marked ? "\uFEFF" : "") + String.join("\r\n\n", lines)).getBytes(charset));
        FileRecords.Bookmark at = FileRecords.Bookmark.START;

        for (int index = 0; index < lines.size(); index++) {
            try (FileRecords records = file.records(TextRecords.Framing.LINES, at)) {
                assertThat(records.next()).isEqualTo(lines.get(index).getBytes(charset));
                assertThat(records.place()).isEqualTo(2L * index + 1);
                at = records.bookmark().orElseThrow();
            }
        }
        assertThat(at.bytes()).isEqualTo(Files.size(file.path()));
    }

    @Test
    void aLineThatIsTooLongIsCutOffAndTheNextIsRead() throws IOException {
        TextFile file = write(("x".repeat(Decoder.MAX_BYTES + 100) + "\ny").getBytes(UTF_8));

        try (FileRecords records = file.records(TextRecords.Framing.LINES, FileRecords.Bookmark.START)) {
            assertThat(records.next()).hasSize(Decoder.MAX_BYTES + 1);
            assertThat(records.next()).isEqualTo(new byte[] {'y'});
        }
    }

    private TextFile write(byte[] content) throws IOException {
        return TextFile.of(Files.write(directory.resolve("file"), content), null);
    }
}
