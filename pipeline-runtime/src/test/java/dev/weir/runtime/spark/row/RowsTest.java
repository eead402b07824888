package dev.weir.runtime.spark.row;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.ZoneOffset;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

class RowsTest {
    private static final StructType SCHEMA = StructType.fromDDL("id int, weight double");

    @Test
    void aProjectionFindsItsColumnsByName() {
        InternalRow row = Projection.of(SCHEMA, List.of(SCHEMA.apply("weight"))).apply(row(1, 2.5));

        assertThat(row.numFields()).isEqualTo(1);
        assertThat(row.getDouble(0)).isEqualTo(2.5);
    }

    @Test
    void equalKeysHaveEqualBytes() {
        Projection key = Projection.ofKey(SCHEMA, List.of(SCHEMA.fields()));

        assertThat(key.apply(row(1, -0.0)).copy()).isEqualTo(key.apply(row(1, 0.0)));
    }

    @Test
    void eachCastTreatsAnOverflowByItsOwnRules() {
        assertThat(ValueCast.lenient(DataTypes.LongType, DataTypes.IntegerType, ZoneOffset.UTC)
                        .apply(1L << 32))
                .isEqualTo(0);
        assertThat(ValueCast.orNull(DataTypes.LongType, DataTypes.IntegerType, ZoneOffset.UTC)
                        .apply(1L << 32))
                .isNull();
    }

    @Test
    void aTimeBecomesTextInTheGivenZone() {
        assertThat(ValueCast.toText(DataTypes.TimestampType, ZoneOffset.ofHours(2))
                        .apply(0L))
                .hasToString("1970-01-01 02:00:00");
    }

    private static InternalRow row(int id, double weight) {
        return new GenericInternalRow(new Object[] {id, weight});
    }
}
