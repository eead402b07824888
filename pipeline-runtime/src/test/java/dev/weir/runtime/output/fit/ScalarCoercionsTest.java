package dev.weir.runtime.output.fit;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.ZoneId;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import scala.Option;

class ScalarCoercionsTest {
    private static final ZoneId BERLIN = ZoneId.of("Europe/Berlin");

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "double | -0.0 | int | false | 0",
                "double | NaN | long | false | is not a finite number",
                "double | 0.1 | float | false | 0.1",
                "double | 0.123456789 | float | false | would be rounded",
                "double | 1e-60 | float | false | is out of range",
                "long | 9007199254740993 | double | false | would be rounded",
                "long | 128 | tinyint | false | is out of range",
                "long | -128 | tinyint | false | -128",
                "decimal(6,4) | 0.0049 | decimal(6,2) | false | would be rounded",
                "string | 1e999999999 | decimal(6,2) | false | is out of range",
                "string | 00501 | int | false | would not read back the same",
                "string | 501 | int | false | 501",
                "string | 007 | int | true | would not read back the same",
                "string | 7.0 | decimal(10,0) | true | would not read back the same",
                "string | 07.5 | double | true | would not read back the same",
                "string | NaN | double | false | NaN",
                "double | -0.0 | string | true | 0.0",
                "int | 2 | boolean | false | neither true nor false",
                "timestamp | 2024-06-30 22:00:00Z | date | false | 2024-07-01",
                "timestamp | 2024-07-01 00:00:00Z | date | false | has a time of day",
                "timestamp | 2024-10-27 00:30:00Z | timestamp_ntz | false | 2024-10-27 02:30:00",
                "timestamp | 2024-10-27 01:30:00Z | timestamp_ntz | false | has twice",
                "timestamp_ntz | 2024-03-31 02:30:00 | timestamp | false | skip",
                "string | 2024-07-01T00:30:00+00 | timestamp | false | 2024-07-01 02:30:00",
                "string | now | timestamp | false | is not a time",
                "long | 1 | timestamp | false | refused",
                "boolean | true | int | false | refused",
            })
    void aValueFitsOnlyIfItStaysTheSameValue(String from, String text, String to, boolean key, String expected) {
        DataType source = DataType.fromDDL(from);
        DataType target = DataType.fromDDL(to);
        Object value = new Cast(Literal.create(text, DataTypes.StringType), source, Option.apply("UTC")).eval(null);
        try {
            Coercion fit = new ScalarCoercions(BERLIN, key).between(source, target);
            assertThat(
                            fit instanceof Coercion.Checked checked
                                    ? ValueText.of(target, BERLIN)
                                            .apply(checked.conversion().apply(value))
                                    : "refused")
                    .hasToString(expected);
        } catch (CoercionException e) {
            assertThat(expected).as(e.why()).matches(".*[a-z]{3}.*");
            assertThat(e.why()).contains(expected);
        }
    }
}
