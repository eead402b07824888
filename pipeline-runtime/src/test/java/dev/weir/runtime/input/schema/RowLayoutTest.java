package dev.weir.runtime.input.schema;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.validation.Problems;
import dev.weir.runtime.spark.TestSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RowLayoutTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '~',
            value = {
                "transform: {select: [id, _KEY, '`_topic`']} | TOPIC KEY",
                "transform: {where: _headers.trace IS NULL} | HEADERS",
                "transform: {select: ['transform(array(id), x -> x + _offset)']} | OFFSET",
                "transform: {select: [\"IDENTIFIER('upper')(_key)\", \"IDENTIFIER('_rest')\"]} | KEY REST",
                "checks: [{name: a, require: _partition = 0}] | PARTITION",
                "mode: dedupe, watermark: {column: _timestamp, delay: 1m}, dedupe: {keys: [_key], version: _offset} | OFFSET TIMESTAMP KEY",
                "mode: aggregate, watermark: {column: at, delay: 1m}, aggregate: {window: {size: 1m}, groupBy: [_topic], metrics: ['count(*) FILTER (WHERE _offset > 0) AS n']} | TOPIC OFFSET",
                "transform: {select: [\"'_key' AS _topic\", inner._offset, 'transform(array(id), _rest -> _rest)']} | ~~",
                "transform: {where: 'id +'} | ~~",
            })
    void aRowHasTheMetadataColumnsThatTheSpecReads(String fields, String columns) {
        String schema = "id long, at timestamp, inner struct<_offset: long>";

        RowLayout layout = RowLayout.of(
                TestSession.spec(schema, fields), DeclaredSchema.parse(schema), new StructType(), new Problems());

        assertThat(layout.metadata().stream().map(MetadataColumn::name).collect(joining(" ")))
                .isEqualTo(columns);
    }
}
