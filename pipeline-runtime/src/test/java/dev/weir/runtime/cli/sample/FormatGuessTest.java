package dev.weir.runtime.cli.sample;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.source.Message;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FormatGuessTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "1,Lyon ~ 2,\"Oslo; NO\" # COMMA # c1 long, c2 string",
                "1,a;b,x ~ 2,c,y # COMMA # c1 long, c2 string, c3 string",
                "Lyon;12,50 ~ Oslo;7,25 # ; # c1 string, c2 double",
                "1,5;2,5 ~ 3,5;4,5 # ; # c1 double, c2 double",
                "Smith, JoTAB1 ~ Lee, AlTAB2 # TAB # c1 string, c2 long",
                "a;bTAB1TAB2 ~ c;dTAB3TAB4 # TAB # c1 string, c2 long, c3 long",
                "a;b;cTAB1 ~ d;e;fTAB2 # TAB # c1 string, c2 long",
                "1|a,b,c ~ 2|d # | # c1 long, c2 string",
                "id;price\\n1;12,50 ~ id;price\\n2;7 # ; # id long, price double",
                "day;n\\n01/02/2024;1 ~ day;n\\n13/03/2024;2 # ; # day date, n long"
            })
    void theDelimiterIsTheOneThatSplitsTheSampleEvenly(String messages, String delimiter, String schema) {
        FormatGuess guess =
                guess(messages.replace("TAB", "\t").replace("\\n", "\n").split(" ~ "));

        assertThat(guess.source().at("/csv/delimiter").asText())
                .isEqualTo(delimiter.replace("TAB", "\t").replace("COMMA", ","));
        assertThat(guess.source().get("schema").asText()).isEqualTo(schema);
        assertThat(guess.rejections()).isEmpty();
    }

    @Test
    void proseWithCommasIsNotCsv() {
        assertThat(guess("Started, at last", "Stopped").source().get("format").asText())
                .isEqualTo("raw");
    }

    private static FormatGuess guess(String... values) {
        ObjectNode source = Json.MAPPER.createObjectNode();
        source.putObject("kafka").put("bootstrapServers", "127.0.0.1:9092").put("topic", "t");
        List<Message> messages = IntStream.range(0, values.length)
                .mapToObj(offset -> new Message("t", 0, offset, 0, null, values[offset].getBytes(UTF_8), List.of()))
                .toList();
        return FormatGuess.of(source, new TopicSample(messages), Secrets.NONE);
    }
}
