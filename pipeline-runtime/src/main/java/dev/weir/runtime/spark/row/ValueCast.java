package dev.weir.runtime.spark.row;

import java.io.Serializable;
import java.time.ZoneId;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;
import scala.Enumeration;
import scala.Option;

/** Spark's cast of a single value, outside any plan. Values are in Spark's internal form, and null stays null. */
public interface ValueCast extends Serializable {
    @Nullable
    Object apply(@Nullable Object value);

    /** Casts to a string as the session does, whose ANSI mode decides whether a decimal may have an exponent. */
    static ValueCast toText(DataType from, ZoneId zone) {
        return of(from, DataTypes.StringType, zone, EvalMode.fromSQLConf(SQLConf.get()));
    }

    /** Casts as Spark does with ANSI mode off, whatever the session says. */
    static ValueCast lenient(DataType from, DataType to, ZoneId zone) {
        return of(from, to, zone, EvalMode.LEGACY());
    }

    /** Casts as {@code try_cast} does. */
    static ValueCast orNull(DataType from, DataType to, ZoneId zone) {
        return of(from, to, zone, EvalMode.TRY());
    }

    private static ValueCast of(DataType from, DataType to, ZoneId zone, Enumeration.Value mode) {
        var cast = new Cast(new BoundReference(0, from, true), to, Option.apply(zone.getId()), mode);
        return value -> cast.eval(new GenericInternalRow(new Object[] {value}));
    }
}
