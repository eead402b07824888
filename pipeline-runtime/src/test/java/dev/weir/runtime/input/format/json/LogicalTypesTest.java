package dev.weir.runtime.input.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.input.format.Decoding;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Kafka Connect's envelope says what each value is, and serializers have their own ways with times. */
class LogicalTypesTest {
    private static final String DECIMAL =
            "'type':'bytes','name':'org.apache.kafka.connect.data.Decimal','parameters':{'scale':'2'}";

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                DECIMAL + " | '1234' | decimal(10,2) | -26588.24",
                DECIMAL + " | '1234' | double | -26588.24",
                DECIMAL + " | '1234' | string | '-26588.24'",
                DECIMAL + " | '1234' | binary | '1234'",
                DECIMAL + " | '1234' | long | is not a whole number",
                DECIMAL + " | 12.50 | decimal(10,2) | 12.50",
                DECIMAL + " | '!' | decimal(10,2) | a decimal in Base64, which it is not",
                "'type':'bytes' | '1234' | long | which the message says is bytes",
                "'type':'struct','name':'io.debezium.data.VariableScaleDecimal' | {'scale':3,'value':'AeI6'} | decimal(10,3) | 123.450",
                "'type':'struct','name':'io.debezium.data.VariableScaleDecimal' | {'scale':3,'value':'AeI6'} | struct<scale:int> | {'scale':3}",
                "'type':'int64','name':'io.debezium.time.MicroTimestamp' | 86400000000 | timestamp | '1970-01-02T00:00:00.000000Z'",
                "'type':'int64','name':'io.debezium.time.MicroTimestamp' | 86400000000 | timestamp_ntz | '1970-01-02T00:00:00.000000'",
                "'type':'int64','name':'io.debezium.time.MicroTimestamp' | 86400000000 | date | '1970-01-02'",
                "'type':'int64','name':'io.debezium.time.MicroTimestamp' | 86400000000 | long | 86400000000",
                "'type':'int64','name':'io.debezium.time.MicroTimestamp' | 9223372036825200000 | timestamp | outside the years",
                "'type':'int64','name':'io.debezium.time.Timestamp' | -1000 | timestamp | '1969-12-31T23:59:59.000000Z'",
                "'type':'int64','name':'io.debezium.time.NanoTimestamp' | 1000 | timestamp | '1970-01-01T00:00:00.000001Z'",
                "'type':'int64','name':'org.apache.kafka.connect.data.Timestamp' | 45364 | timestamp | '1970-01-01T00:00:45.364000Z'",
                "'type':'int32','name':'org.apache.kafka.connect.data.Date' | 19795 | timestamp | '2024-03-13T00:00:00.000000Z'",
                "'type':'int32','name':'io.debezium.time.Date' | 19795 | string | '2024-03-13'",
                "'type':'int32','name':'org.apache.kafka.connect.data.Time' | 36900000 | string | '10:15:00'",
                "'type':'int64','name':'io.debezium.time.MicroTime' | 36900000001 | string | '10:15:00.000001'",
                "'type':'int64','name':'io.debezium.time.NanoTime' | 36900000000000 | timestamp | which the message says is a time of day",
                "'type':'int64','name':'io.debezium.time.MicroDuration' | -90000000 | string | 'PT-1M-30S'",
                "'type':'int32','name':'io.debezium.time.Year' | 2024 | date | which the message says is a year",
                "'type':'string','name':'io.debezium.time.IsoDate' | '2024-03-13Z' | date | '2024-03-13'",
                "'type':'string','name':'io.debezium.time.Interval' | 'P0Y0M1DT2H3M4.5S' | interval day to second | 1 02:03:04.5",
                "'type':'string','name':'io.debezium.time.Interval' | 'P1Y2M0DT0H0M0S' | interval year to month | 1-2",
                "'type':'array','items':{" + DECIMAL + "} | ['1234',null] | array<decimal(10,2)> | [-26588.24,null]",
                "'type':'map','values':{" + DECIMAL + "} | {'k':'1234'} | map<string,double> | {'k':-26588.24}",
                "'type':'struct','fields':[{'field':'d'," + DECIMAL
                        + "}] | {'d':'1234','n':1.10} | string | {\\'d\\':\\'1234\\',\\'n\\':1.10}",
            })
    void theEnvelopesSchemaIsBelievedWhereverItStands(String stated, String value, String declared, String expected) {
        String schema = "'schema':{'type':'struct','fields':[{'field':'v'," + stated + "}]}";
        String payload = "'payload':{'v':" + value + "}";

        for (String message : List.of("{" + schema + "," + payload + "}", "{" + payload + "," + schema + "}")) {
            assertThat(Decoding.json("v " + declared, message.replace('\'', '"')))
                    .singleElement()
                    .asString()
                    .contains(expected.replace('\'', '"'));
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "[2024,3,13,10,15,0] | timestamp | 2024-03-13T09:15:00.000000Z",
                "[2024,3,13,10,15] | timestamp_ntz | 2024-03-13T10:15:00.000000",
                "[2024,3,13,10,15,0,123456000] | timestamp | 2024-03-13T09:15:00.123456Z",
                "[2024,3,13] | date | 2024-03-13",
                "[2024,2,30] | date | is not a real time",
                "[1,2,3] | date | holds an array",
                "{'$date':1710324900000} | timestamp | 2024-03-13T10:15:00.000000Z",
                "{'$date':{'$numberLong':'-1000'}} | timestamp | 1969-12-31T23:59:59.000000Z",
                "{'$date':'2024-03-13T10:15:00Z'} | timestamp | 2024-03-13T10:15:00.000000Z",
                "{'seconds':1710324900,'nanos':1000} | timestamp | 2024-03-13T10:15:00.000001Z",
                "{'$numberDecimal':'19.99'} | decimal(6,2) | 19.99",
                "{'x':NaN} | double | holds an object",
                "'/Date(1710324900000)/' | timestamp | 2024-03-13T10:15:00.000000Z",
                "'/Date(1710284400000+0100)/' | date | 2024-03-13",
                "'13 March 2024' | date | 2024-03-13",
                "'13 May 2024 10:15' | timestamp | 2024-05-13T08:15:00.000000Z",
                "'Mar 13, 2024, 1:15:00 PM' | timestamp | 2024-03-13T12:15:00.000000Z",
                "'13-MAR-2024' | date | 2024-03-13",
                "'13/Mar/2024:10:15:00 +0000' | timestamp | 2024-03-13T10:15:00.000000Z",
                "'Wed Mar 13 10:15:00 UTC 2024' | timestamp | 2024-03-13T10:15:00.000000Z",
                "'Wed, 13 Mar 2024 10:15:00 GMT' | timestamp | 2024-03-13T10:15:00.000000Z",
                "'20240313T101500Z' | timestamp | 2024-03-13T10:15:00.000000Z",
                "'Wed Mar 13 10:15:00 IST 2024' | timestamp | not a time in a known form",
                "'31 April 2024' | date | is not a real date",
                "20240313 | date | 2024-03-13",
                "1710324900000 | date | declare a timestamp",
                "19795 | date | 2024-03-13",
                "45364 | date | set timestampUnit",
                "2024 | date | may be a year",
                "20818 | date | 2026-12-31",
                "240313 | timestamp | timestampUnit",
                "63072000000 | timestamp | timestampUnit",
                "240313 | date | ambiguous",
                "13032024 | timestamp | ambiguous",
                "2010101010 | timestamp | 2033-09-12T01:23:30.000000Z",
                "{'seconds':'1710324900'} | timestamp | 2024-03-13T10:15:00.000000Z",
                "{'_seconds':1710324900,'_nanoseconds':0} | timestamp | 2024-03-13T10:15:00.000000Z",
                "45364.427083 | timestamp | ambiguous",
                "202403131015 | timestamp | ambiguous",
                "20240313101500123 | timestamp | ambiguous",
                "202403 | timestamp | ambiguous",
                "2000000000 | timestamp | 2033-05-18T03:33:20.000000Z",
                "86400 | timestamp | timestampUnit",
                "'AeI6' | decimal(10,2) | decimal.handling.mode",
                "{'scale':3,'value':'AeI6'} | double | decimal.handling.mode",
            })
    void withNothingStatedOnlyWhatCanMeanOneThingIsRead(String value, String declared, String expected) {
        byte[] message = ("{'v':" + value + "}").replace('\'', '"').getBytes(UTF_8);

        assertThat(Decoding.json("v " + declared, JsonSpec.DEFAULTS, "Europe/Berlin", message))
                .singleElement()
                .asString()
                .contains(expected);
    }

    @Test
    void aPayloadThatIsDeclaredAsOneStructIsBelievedToo() {
        String message = "{'schema':{'type':'struct','fields':[{'field':'v'," + DECIMAL + "}]},'payload':{'v':'1234'}}";

        assertThat(Decoding.json("payload struct<v:decimal(10,2)>", message.replace('\'', '"')))
                .containsExactly("{\"payload\":{\"v\":-26588.24}}");
    }
}
