package dev.weir.runtime.engine.components;

import dev.weir.api.status.Sensitive;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.input.evolution.Alteration;
import dev.weir.runtime.input.evolution.History;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.NestedCoercions;
import dev.weir.runtime.output.fit.ScalarCoercions;
import dev.weir.runtime.query.Constants;
import dev.weir.runtime.spark.expression.Constant;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/** Evaluates the constants that stored rows get in a new column. An invalid or mistyped one causes an {@link InvalidSpecException}. */
public record Fills(SparkSession spark, ZoneId zone) {
    private static final String FIELD = "spec.upsert.columns";

    /** The fill values, by the number of their alteration. */
    Map<Long, Object> of(History history) {
        Map<Long, Object> fills = new HashMap<>();
        for (Alteration each : history.alterations()) {
            String sql = each.fill();
            Optional.ofNullable(sql == null ? null : valueOf(sql, each.field()))
                    .ifPresent(value -> fills.put(each.number(), value));
        }
        return fills;
    }

    public @Nullable Object valueOf(String sql, StructField column) {
        Constant given = Constants.of(spark, FIELD, sql);
        Object value = given.value();
        if (value == null) {
            return null;
        }
        String refusal = "is " + given.dataType().catalogString();
        try {
            if (value instanceof ArrayData array
                    && array.numElements() == 0
                    && column.dataType() instanceof ArrayType) {
                return array;
            }
            if (new NestedCoercions(new ScalarCoercions(zone, false))
                            .between(given.dataType().asNullable(), column.dataType())
                    instanceof Coercion.Checked fit) {
                return fit.conversion().apply(value);
            }
        } catch (CoercionException e) {
            refusal = Sensitive.revealed(e.why());
        }
        throw new InvalidSpecException(
                FIELD,
                "fills " + column.name() + " with " + sql + ", which " + refusal + "; give a value of the type "
                        + column.dataType().catalogString());
    }
}
