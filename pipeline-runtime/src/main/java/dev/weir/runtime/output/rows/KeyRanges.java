package dev.weir.runtime.output.rows;

import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.spark.expression.Constant;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** Ranges that contain every key of a batch. A table uses them to skip files, and would otherwise read the keys of every file. */
public final class KeyRanges {
    /** There are several ranges so that a few old keys among recent ones do not select all the files between them. */
    private static final int MAX_RANGES = 24;

    /**
     * Widens a range of times. Delta's statistics truncate a time to milliseconds and its zone offset to minutes, which before
     * 1972 loses seconds.
     */
    private static final long SLACK_MICROS = 60_000_000;

    private static final int POSITION_BYTES = 6;

    private final List<StructField> columns;
    private final int[] ordinals;
    private final List<List<Object>> values = new ArrayList<>();
    private final BitSet withNulls = new BitSet();

    /** A closed range, in Spark's internal values. */
    public record Range(Object least, Object greatest) {}

    /** Where the values of one key column lie. */
    public record Bounds(StructField column, boolean withNulls, List<Range> ranges) {
        /** The ranges as a Spark condition on the given column. */
        public Column condition(Column value) {
            DataType type = column.dataType();
            return ranges.stream()
                    .map(range -> value.between(
                            new Constant(range.least(), type).column(), new Constant(range.greatest(), type).column()))
                    .reduce(withNulls ? value.isNull() : functions.lit(false), Column::or);
        }
    }

    /** Ignores the key columns for which tables keep no statistics, or whose order disagrees with their equality. */
    public KeyRanges(StructType schema, List<StructField> keys) {
        columns = keys.stream()
                .filter(key -> key.dataType() instanceof IntegralType
                        || key.dataType() instanceof DecimalType
                        || key.dataType() instanceof StringType
                        || Times.isTime(key.dataType()))
                .toList();
        ordinals =
                columns.stream().mapToInt(key -> schema.fieldIndex(key.name())).toArray();
        columns.forEach(key -> values.add(new ArrayList<>()));
    }

    public void add(InternalRow row) {
        for (int index = 0; index < ordinals.length; index++) {
            if (row.isNullAt(ordinals[index])) {
                withNulls.set(index);
            } else {
                values.get(index)
                        .add(InternalRow.copyValue(
                                row.get(ordinals[index], columns.get(index).dataType())));
            }
        }
    }

    public List<Bounds> bounds() {
        return IntStream.range(0, ordinals.length).mapToObj(this::boundsOf).toList();
    }

    /** The ranges as a Spark condition on a table that has this alias. */
    public Column condition(String alias) {
        return bounds().stream()
                .map(bounds -> bounds.condition(
                        new Column(alias + "." + FieldPath.quote(bounds.column().name()))))
                .reduce(functions.lit(true), Column::and);
    }

    private Bounds boundsOf(int index) {
        List<Object> sorted = values.get(index).stream().distinct().sorted().toList();
        double[] positions = positions(sorted);
        List<Integer> starts = IntStream.range(1, sorted.size())
                .boxed()
                .sorted(Comparator.comparingDouble(next -> positions[next - 1] - positions[next]))
                .limit(MAX_RANGES - 1)
                .sorted()
                .toList();
        List<Range> ranges = new ArrayList<>();
        for (int range = 0; range <= starts.size() && !sorted.isEmpty(); range++) {
            Object least = sorted.get(range == 0 ? 0 : starts.get(range - 1));
            Object greatest = sorted.get((range == starts.size() ? sorted.size() : starts.get(range)) - 1);
            ranges.add(
                    Times.isTime(columns.get(index).dataType())
                                    && least instanceof Long from
                                    && greatest instanceof Long to
                            ? new Range(Math.min(from, from - SLACK_MICROS), Math.max(to, to + SLACK_MICROS))
                            : new Range(least, greatest));
        }
        return new Bounds(columns.get(index), withNulls.get(index), ranges);
    }

    /**
     * Maps the values to numbers, so that the ranges can split at the widest gaps. Text counts by its first bytes after the
     * common prefix.
     */
    private static double[] positions(List<Object> sorted) {
        int shared = !sorted.isEmpty() && sorted.get(0) instanceof UTF8String first
                ? Math.max(
                        0, Arrays.mismatch(first.getBytes(), ((UTF8String) sorted.get(sorted.size() - 1)).getBytes()))
                : 0;
        return sorted.stream()
                .mapToDouble(value -> value instanceof UTF8String text
                        ? new BigInteger(1, Arrays.copyOfRange(text.getBytes(), shared, shared + POSITION_BYTES))
                                .doubleValue()
                        : value instanceof Decimal decimal ? decimal.toDouble() : ((Number) value).doubleValue())
                .toArray();
    }
}
