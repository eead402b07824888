package dev.weir.runtime.output.migrate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TypeConversionsTest {
    private static final StructField TEXT = DataTypes.createStructField("n", DataTypes.StringType, true);

    @ParameterizedTest
    @CsvSource({
        "1,1",
        "-0.0,-0",
        "0.1,0.1",
        "1e14,100000000000000",
        "1e15,1e+15",
        "-1.5e-5,-1.5e-05",
        "0.0001,0.0001",
        "1e100,1e+100",
        "2e-3,0.002",
        "NaN,NaN",
        "-Infinity,-Infinity"
    })
    void aDoubleBecomesTheTextThatPostgresMakesOfIt(double number, String text) throws CoercionException {
        assertThat(TypeConversions.between(DataTypes.DoubleType, TEXT).apply(number))
                .hasToString(text);
    }

    @Test
    void noValueIsRounded() {
        Conversion conversion = TypeConversions.between(
                DataTypes.LongType, DataTypes.createStructField("n", DataTypes.DoubleType, true));

        assertThatThrownBy(() -> conversion.apply((1L << 53) + 1)).isInstanceOf(CoercionException.class);
    }
}
