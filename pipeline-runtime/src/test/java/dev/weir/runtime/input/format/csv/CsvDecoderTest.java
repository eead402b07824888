package dev.weir.runtime.input.format.csv;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.spec.CsvSpec;
import dev.weir.runtime.input.format.Decoding;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvDecoderTest {
    private static final String SCHEMA = "id long, name string, size int";
    private static final String DISK = "{\"id\":1,\"name\":\"5\\\" disk, blue\",\"size\":9}";

    @ParameterizedTest
    @ValueSource(
            strings = {
                "1,\"5\"\" disk, blue\",9",
                "1;\"5\"\" disk, blue\";9\r\n",
                "1\t5\" disk, blue\t9",
                "\uFEFF1|5\" disk, blue|9",
                "\n\"1\",\"5\"\" disk, blue\", 9\n\n",
                "id,name,size\n1,\"5\"\" disk, blue\",9",
                " Size ;extra;NAME;id\r\n9;x;\"5\"\" disk, blue\";1"
            })
    void quotingDelimitersAndHeadersGiveTheSameRow(String message) {
        assertThat(csv(SCHEMA, CsvSpec.DEFAULTS, message)).containsExactly(DISK);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '\'',
            value = {
                "1,disk # the row has 2 cells where the schema has 3",
                "1,disk, blue,9 # the row has 4 cells",
                "1,\"disk,9 # not CSV",
                "1,\"disk\"x,9 # not CSV",
                "1;disk;9,5 # field size holds \"9,5\"",
                "id,name,size # a header with no rows",
                ",, # none of the declared fields",
                "'' # the message is empty"
            })
    void aRowThatDoesNotFitIsRejectedWithItsCause(String message, String cause) {
        assertThat(csv(SCHEMA, CsvSpec.DEFAULTS, message))
                .singleElement()
                .asString()
                .contains(cause);
    }

    @Test
    void anEmptyCellIsNullUnlessItIsQuotedText() {
        var options = new CsvSpec(",", false, "NA", null, null, null, null, null);

        assertThat(csv(SCHEMA, options, "1,,\n2,\"\",\"\"\n3,NA,NA\n4,\"two\nlines\","))
                .containsExactly(
                        "{\"id\":1,\"name\":null,\"size\":null}", "{\"id\":2,\"name\":\"\",\"size\":null}",
                        "{\"id\":3,\"name\":null,\"size\":null}", "{\"id\":4,\"name\":\"two\\nlines\",\"size\":null}");
    }

    @Test
    void aDeclaredHeaderThatNamesNoFieldIsPassedOver() {
        assertThat(csv("a int, b int", new CsvSpec(null, true, null, null, null, null, null, null), "x,y\n1,2"))
                .containsExactly("{\"a\":1,\"b\":2}");
    }

    @Test
    void aNestedTypeIsJsonInItsCell() {
        assertThat(csv("id int, tags array<int>", CsvSpec.DEFAULTS, "1,\"[1,2]\"\n2,[3"))
                .satisfiesExactly(
                        first -> assertThat(first).isEqualTo("{\"id\":1,\"tags\":[1,2]}"),
                        second -> assertThat(second).contains("field tags", "is not JSON"));
    }

    @Test
    void whateverTextIsQuotedComesBack() {
        var random = new Random(4);
        String[] pieces = {",", ";", "\"", "\n", "\r\n", "\t", " ", "é", "😀", "a", "\\", "#"};
        for (int round = 0; round < 2000; round++) {
            List<String> cells = Stream.generate(() -> random.ints(random.nextInt(6), 0, pieces.length)
                            .mapToObj(index -> pieces[index])
                            .collect(joining()))
                    .limit(3)
                    .toList();
            String line = cells.stream()
                    .map(cell -> '"' + cell.replace("\"", "\"\"") + '"')
                    .collect(joining(round % 2 == 0 ? "," : ";"));

            assertThat(csv("x string, y string, z string", CsvSpec.DEFAULTS, line))
                    .as(line)
                    .containsExactly(Json.MAPPER
                            .createObjectNode()
                            .put("x", cells.get(0))
                            .put("y", cells.get(1))
                            .put("z", cells.get(2))
                            .toString());
        }
    }

    private static List<String> csv(String ddl, CsvSpec options, String message) {
        StructType schema = DeclaredSchema.parse(ddl);
        return Decoding.show(
                new CsvDecoder(schema, schema.size(), options, ZoneOffset.UTC), schema, message.getBytes(UTF_8));
    }
}
