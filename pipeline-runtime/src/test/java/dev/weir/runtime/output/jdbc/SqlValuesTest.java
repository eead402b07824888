package dev.weir.runtime.output.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Random;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.Test;

class SqlValuesTest {
    @Test
    void anInstantIsSpeltAsJavaSpellsIt() throws CoercionException {
        var random = new Random(3);
        Conversion text = SqlValues.text(DataTypes.TimestampType, "Asia/Tokyo");
        for (int round = 0; round < 10_000; round++) {
            long micros = random.nextLong() >> random.nextInt(8, 64);
            micros -= micros % (long) Math.pow(1000, random.nextInt(3));

            assertThat(text.apply(micros))
                    .isEqualTo(Instant.EPOCH.plus(micros, ChronoUnit.MICROS).toString());
        }
    }
}
