package dev.weir.runtime.input.format.legacy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Decoding;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.json.JsonFormat;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.time.ZoneOffset;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class UnformattedLogicalTypesTest {
    private static final byte[] MESSAGE = """
            {"schema": {"type": "struct", "fields": [{"type": "int32", "name": "io.debezium.time.Date", "field": "day"}]},
             "payload": {"day": 19795}}""".getBytes(UTF_8);

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aStringTakesTheRawValue(boolean hasSchemas) {
        StructType schema = DeclaredSchema.parse("day string");
        Decoder.Factory decoders =
                new JsonFormat(JsonSpec.DEFAULTS, ZoneOffset.UTC, Secrets.NONE, hasSchemas).decoders(schema, 1);
        Decoder unformatted = decoders.create();

        UnformattedLogicalTypes.applyTo(unformatted);

        assertThat(Decoding.show(unformatted, schema, MESSAGE)).containsExactly("{\"day\":\"19795\"}");
        assertThat(Decoding.show(decoders.create(), schema, MESSAGE)).containsExactly("{\"day\":\"2024-03-13\"}");
    }
}
