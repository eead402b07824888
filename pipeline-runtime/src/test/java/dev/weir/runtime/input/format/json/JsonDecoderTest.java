package dev.weir.runtime.input.format.json;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.input.format.Decoding;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonDecoderTest {
    private static final String ONE = "{\"id\":1}";

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{\"ID\":1}",
                "{\"Id\":2,\"id\":1}",
                "{\"id\":1,\"ID\":\"not even a number\"}",
                "{\"ID\":[],\"id\":1}",
                "{\"id\":2,\"id\":1}",
                " \r\n{\"id\":1}\r\n",
                "{\"extra\":{\"id\":2},\"id\":1}",
                "\"{\\\"id\\\":1}\"",
                "{\"schema\":{\"type\":\"struct\"},\"payload\":{\"id\":1}}",
                "{\"payload\":{\"id\":1},\"schema\":null}",
                "{\"schema\":{},\"payload\":{\"id\":2},\"ID\":1}",
                "\0\0\0\0\7{\"id\":1}"
            })
    void eachOfTheseIsIdOne(String message) {
        assertThat(Decoding.json("id long", message)).containsExactly(ONE);
    }

    @ParameterizedTest
    @CsvSource({"UTF-8, true", "UTF-16LE, true", "UTF-16BE, true", "UTF-16LE, false", "UTF-16BE, false"})
    void anEncodingThatTheBytesShowIsFollowed(Charset charset, boolean marked) {
        String clean = "{\"name\":\"Zoë 😀\"}";

        assertThat(Decoding.json("name string", ((marked ? "\uFEFF" : "") + clean).getBytes(charset)))
                .containsExactly(clean);
    }

    @Test
    void latin1IsRejectedUnlessItIsDeclared() {
        String clean = "{\"name\":\"Zoë\"}";
        byte[] latin1 = clean.getBytes(StandardCharsets.ISO_8859_1);

        assertThat(Decoding.json("name string", latin1))
                .singleElement()
                .asString()
                .contains("InvalidEncoding", "not valid UTF-8", "charset");
        assertThat(Decoding.json("name string", new JsonSpec("ISO-8859-1", null, null, null), "UTC", latin1))
                .containsExactly(clean);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"[{\"id\":1},{\"id\":2}]", "{\"id\":1}\n{\"id\":2}\n", "\"[{\\\"id\\\":1},{\\\"id\\\":2}]\""})
    void aMessageMayHoldSeveralRecords(String message) {
        assertThat(Decoding.json("id long", message)).containsExactly(ONE, "{\"id\":2}");
    }

    @Test
    void oneBadRecordLeavesItsNeighboursAlone() {
        assertThat(Decoding.json("id long", "[{\"id\":{\"deep\":[1]}}, 5, {\"id\":1}]"))
                .satisfiesExactly(
                        first -> assertThat(first).startsWith("InvalidField: field id"),
                        second -> assertThat(second).startsWith("Malformed"),
                        third -> assertThat(third).isEqualTo(ONE));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                " ",
                "null",
                "42",
                "\"text\"",
                "1,5,disk",
                "{\"id\":1",
                "{\"id\":1} trailing",
                "[{\"id\":1},{\"id\":",
                "{'id':1}"
            })
    void aMessageThatIsNotWellFormedIsRejectedWholeAsOne(String message) {
        assertThat(Decoding.json("id long", message))
                .singleElement()
                .asString()
                .startsWith("Malformed: ")
                .doesNotContain("Source:");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"{}", "{\"other\":1}", "{\"payload\":{\"id\":1}}", "{\"schema\":{},\"payload\":{\"other\":1}}"})
    void aRecordWithNoDeclaredFieldIsNeverARowOfNulls(String message) {
        assertThat(Decoding.json(Decoding.SCHEMA, message))
                .singleElement()
                .asString()
                .startsWith("NoDeclaredField");
    }

    @Test
    void aMissingOptionalFieldIsNullAndAnEmptyEnvelopeIsATombstone() {
        assertThat(Decoding.json("id long, name string", ONE)).containsExactly("{\"id\":1,\"name\":null}");
        assertThat(Decoding.json("id long", "{\"schema\":null,\"payload\":null}"))
                .containsExactly("tombstone");
    }

    @Test
    void nestingNumbersAndRecordsHaveLimits() {
        IntFunction<String> nested = depth -> "{\"id\":1,\"x\":" + "[".repeat(depth) + "]".repeat(depth) + "}";

        assertThat(Decoding.json("id long", nested.apply(499))).containsExactly(ONE);
        assertThat(Decoding.json("id long", nested.apply(1000)))
                .singleElement()
                .asString()
                .contains("TooLarge", "500");
        assertThat(Decoding.json("id long", "{\"id\":" + "9".repeat(5000) + "}"))
                .singleElement()
                .asString()
                .contains("TooLarge", "1000");
        assertThat(Decoding.json("id long", "{}".repeat(100_001)))
                .singleElement()
                .asString()
                .contains("TooLarge", "100000");
    }
}
