package dev.weir.runtime.input.format.csv;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.spec.CsvSpec;
import dev.weir.runtime.input.format.Decoding;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.IOException;
import java.time.ZoneOffset;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CsvDialectTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "{} | double | 1;1234,50 | set csv.decimalSeparator",
                "{'decimalSeparator':','} | decimal(8,2) | 1;1234,50 | 'v':1234.50",
                "{'decimalSeparator':','} | double | 1,'-0,5' | 'v':-0.5",
                "{'decimalSeparator':','} | double | 1;1.234 | has a point",
                "{'decimalSeparator':','} | string | 1;1,5 | 'v':'1,5'",
                "{'decimalSeparator':','} | timestamp | 1;2024.03.13 | 2024-03-13T00:00",
                "{} | string | 1, Lyon | 'v':' Lyon'",
                "{'trim':true} | string | 1 , Lyon | 'v':'Lyon'",
                "{'trim':true} | string | 1, ' Lyon, FR' | 'v':' Lyon, FR'",
                "{'trim':true,'nullValue':'NA'} | int | 1, NA | 'v':null",
                "{} | timestamp | 1,45364.427083 | set timestampUnit to spreadsheetDays",
                "{} | date | 1,45364 | set timestampUnit to spreadsheetDays",
                "{} | date | 1,19795 | 2024-03-13",
                "{} | date | 1,30000 | set timestampUnit to spreadsheetDays",
                "{'timestampUnit':'spreadsheetDays'} | date | 1,30000 | 1982-02-18",
                "{} | date | 1,2024 | may be a year",
                "{'timestampUnit':'seconds'} | date | 1,2024 | 1975-07-18",
                "{'timestampUnit':'seconds'} | timestamp | 1,45364.5 | 1970-01-01T12:36:04.500000Z",
                "{'timestampUnit':'spreadsheetDays'} | timestamp | 1,45364.427083 | 2024-03-13T10:15:00.000000Z",
                "{'timestampUnit':'spreadsheetDays'} | date | 1,45364 | 2024-03-13",
                "{'timestampUnit':'spreadsheetDays'} | timestamp | 1,1e99 | is not a real time",
                "{'timestampFormat':'yyyyMMddHHmm'} | timestamp | 1,202403131015 | 2024-03-13T10:15:00.000000Z",
                "{'timestampFormat':'yyyyMMddHHmmss,SSS'} | timestamp | 1,'20240313101500,123' | 2024-03-13T10:15:00.123000Z",
            })
    void aCellIsReadAsTheOptionsSayOrRejectedWithTheOptionThatHelps(
            String options, String type, String row, String expected) throws IOException {
        StructType schema = DeclaredSchema.parse("id int, v " + type);
        var format = new CsvFormat(Json.MAPPER.readValue(options.replace('\'', '"'), CsvSpec.class), ZoneOffset.UTC);

        assertThat(Decoding.show(
                        format.decoders(schema, 2).create(),
                        schema,
                        row.replace('\'', '"').getBytes(UTF_8)))
                .singleElement()
                .asString()
                .contains(expected.replace('\'', '"'));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"id, city | 1, Lyon | csv.trim", "id;price | 1;12,50 | csv.decimalSeparator", "id,city | 1, Lyon |"
            })
    void aSampleSuggestsTheOptionsThatItNeeds(String header, String row, String option) throws IOException {
        Sampler sampler = new CsvFormat(CsvSpec.DEFAULTS, ZoneOffset.UTC).sampler();
        var file = new FileContext(UTF_8, null, false);
        sampler.records(Payload.of(header.getBytes(UTF_8), file));
        sampler.records(Payload.of(row.getBytes(UTF_8), file));

        assertThat(sampler.advice()).hasSize(option == null ? 0 : 1).allMatch(advice -> advice.contains(option));
    }
}
