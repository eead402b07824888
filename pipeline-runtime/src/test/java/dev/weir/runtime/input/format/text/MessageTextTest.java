package dev.weir.runtime.input.format.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.runtime.input.format.decoder.FileContext;
import java.io.IOException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MessageTextTest {
    @ParameterizedTest
    @CsvSource({
        "ISO-8859-1, e9",
        "ISO-8859-1, efbbbfc3a9",
        "ISO-8859-1, fffee900",
        "UTF-16, fffee900",
        "UTF-16, 00e9",
        ", efbbbfc3a9",
        ", e900"
    })
    void aMarkOrElseTheSpecOrElseTheBytesNameTheCharset(@Nullable String declared, String hex) throws IOException {
        assertThat(new MessageText(declared).toUtf8(HexFormat.of().parseHex(hex), FileContext.NONE))
                .isEqualTo("é".getBytes(UTF_8));
    }

    @ParameterizedTest
    @CsvSource({
        ", 61e9, UTF-8",
        ", 61c080, UTF-8",
        ", 61eda080, UTF-8",
        ", fffe610000d8, UTF-16LE",
        ", 006100, UTF-16BE",
        "windows-1252, 81, windows-1252"
    })
    void invalidBytesAreNeverReplaced(@Nullable String declared, String hex, String charset) {
        assertThatThrownBy(() -> new MessageText(declared).toUtf8(HexFormat.of().parseHex(hex), FileContext.NONE))
                .hasMessageStartingWith("the bytes are not valid " + charset + ";");
    }
}
