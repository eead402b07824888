package dev.weir.runtime.input.evolution;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.runtime.common.failure.Failure;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WideningTest {
    private static final DiscoveryRules ALL =
            new DiscoveryRules(true, true, true, List.of(), false, false, null, false);

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "a int, b string # B string, c date # a INT, b STRING, c DATE",
                "a int # a bigint # a BIGINT",
                "a bigint # a smallint # a BIGINT",
                "a float # a double # a DOUBLE",
                "a decimal(5,2) # a decimal(5,4) # a DECIMAL(7,4)",
                "a int # a decimal(4,2) # a DECIMAL(12,2)",
                "a array<struct<x:int>> # a array<struct<y:date, x:bigint>> # a ARRAY<STRUCT<x: BIGINT, y: DATE>>",
                "a string COMMENT 'as numeric' # a int # a STRING COMMENT 'as numeric'",
                "a string # a string COMMENT 'as uuid' # a STRING"
            })
    void aSchemaGrowsToTakeEveryValueAsItIs(String known, String seen, String grown) {
        assertThat(added(known, seen).ddl()).isEqualTo(grown);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "a bigint # a double # the field a is double, and was bigint",
                "a timestamp # a timestamp_ntz # the field a is timestamp_ntz",
                "a decimal(38,0) # a decimal(3,1) # and was decimal(38,0)",
                "a struct<x:int> # a struct<x:string> # the field a.x is string",
                "a string COMMENT 'as uuid' # a string # and was string as uuid",
                "a int # b int, B int # declares B twice"
            })
    void anyOtherChangeIsNamed(String known, String seen, String said) {
        assertThatThrownBy(() -> added(known, seen)).isInstanceOf(Failure.class).hasMessageContaining(said);
    }

    @Test
    void aKeyMayNotChangeItsFields() {
        StructType key = StructType.fromDDL("a int, b int");

        assertThatThrownBy(() -> new ObservedSchema("here", key, key, List.of("a", "b"), null)
                        .addedTo(new SourceSchema("a INT", List.of("a"), null, History.NONE), ALL, Set.of()))
                .hasMessageContaining("the message key has the fields [a, b], and had [a]");
    }

    private static SourceSchema added(String known, String seen) {
        return new ObservedSchema("here", StructType.fromDDL(seen), null, List.of(), null)
                .addedTo(new SourceSchema(known, List.of(), null, History.NONE), ALL, Set.of());
    }
}
