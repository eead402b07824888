package dev.weir.runtime.output.sink;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.output.RandomRows;
import dev.weir.runtime.output.rows.RowJson;
import java.io.StringWriter;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.json.JSONOptions;
import org.apache.spark.sql.catalyst.json.JacksonGenerator;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Predef;
import scala.collection.JavaConverters;

class RowJsonTest {
    private static final Map<String, String> OPTIONS = Map.of(
            "ignoreNullFields", "false",
            "timestampFormat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX",
            "timestampNTZFormat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSS");

    /** The keys of messages are rendered too, so another spelling would move a key to another partition. */
    @ParameterizedTest
    @ValueSource(strings = {"UTC", "Europe/Berlin", "America/St_Johns"})
    void itSpellsEveryValueAsSparkDoes(String zone) {
        var random = new RandomRows(zone.hashCode());
        for (int round = 0; round < 200; round++) {
            StructType schema = random.schema();
            var json = new RowJson(schema, zone);
            var text = new StringWriter();
            var spark = new JacksonGenerator(
                    schema,
                    text,
                    new JSONOptions(JavaConverters.mapAsScalaMap(OPTIONS).toMap(Predef.$conforms()), zone, ""));
            for (int count = 0; count < 30; count++) {
                InternalRow row = random.row(schema);
                text.getBuffer().setLength(0);
                spark.write(row);
                spark.flush();

                assertThat(json.render(row)).as(schema::toDDL).isEqualTo(text.toString());
            }
        }
    }
}
