package dev.weir.runtime.output.delta;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.io.api.Binary;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.StructsToJson;
import org.apache.spark.sql.delta.stats.StatisticsCollection$;
import org.apache.spark.sql.types.ByteType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.ShortType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.immutable.Map$;

/**
 * Computes a file's statistics for Delta's log from its Parquet footer. They equal those that Delta's writer collects, except that a footer
 * has no null count for an array or a map. Delta's own footer reader, {@code StatsCollector}, gives no bounds for timestamps.
 */
final class FooterStatistics {
    /** Delta truncates the bounds of a string to this length. */
    private static final int MAX_TEXT_LENGTH = 32;

    private final Map<List<String>, Statistics<?>> columns = new HashMap<>();
    private long rows;

    FooterStatistics(ParquetMetadata footer) {
        for (BlockMetaData group : footer.getBlocks()) {
            rows += group.getRowCount();
            for (ColumnChunkMetaData chunk : group.getColumns()) {
                columns.computeIfAbsent(
                                List.of(chunk.getPath().toArray()),
                                path -> Statistics.createStats(chunk.getPrimitiveType()))
                        .mergeStatistics(chunk.getStatistics());
            }
        }
    }

    /** Returns the statistics as JSON. {@code wanted} is the table's statistics schema, which names the columns to include. */
    String json(StructType wanted) {
        InternalRow values = new GenericInternalRow(
                Arrays.stream(wanted.fields()).map(this::section).toArray());
        return new StructsToJson(Map$.MODULE$.empty(), new BoundReference(0, wanted, false), Option.apply("UTC"))
                .eval(new GenericInternalRow(new Object[] {values}))
                .toString();
    }

    private @Nullable Object section(StructField section) {
        return switch (section.name()) {
            case "numRecords" -> rows;
            case "minValues" -> mapColumns(List.of(), section.dataType(), (column, type) -> bound(column, type, false));
            case "maxValues" -> mapColumns(List.of(), section.dataType(), (column, type) -> bound(column, type, true));
            case "nullCount" -> mapColumns(List.of(), section.dataType(), (column, type) -> column.getNumNulls());
            default -> null;
        };
    }

    private @Nullable Object mapColumns(
            List<String> path, DataType type, BiFunction<Statistics<?>, DataType, @Nullable Object> leaf) {
        if (type instanceof StructType struct) {
            return new GenericInternalRow(Arrays.stream(struct.fields())
                    .map(field -> {
                        List<String> fieldPath = new ArrayList<>(path);
                        fieldPath.add(field.name());
                        return mapColumns(fieldPath, field.dataType(), leaf);
                    })
                    .toArray());
        }
        Statistics<?> column = columns.get(path);
        return column == null ? null : leaf.apply(column, type);
    }

    private static @Nullable Object bound(Statistics<?> column, DataType type, boolean isMax) {
        if (!column.hasNonNullValue()) {
            return null;
        }
        Object value = isMax ? column.genericGetMax() : column.genericGetMin();
        if (type instanceof StringType) {
            String text = ((Binary) value).toStringUsingUTF8();
            return UTF8String.fromString(
                    isMax
                            ? StatisticsCollection$.MODULE$.truncateMaxStringAgg(MAX_TEXT_LENGTH, text)
                            : StatisticsCollection$.MODULE$.truncateMinStringAgg(MAX_TEXT_LENGTH, text));
        }
        if (type instanceof DecimalType decimal) {
            BigInteger digits = value instanceof Binary bytes
                    ? new BigInteger(bytes.getBytes())
                    : BigInteger.valueOf(((Number) value).longValue());
            return Decimal.apply(new BigDecimal(digits, decimal.scale()), decimal.precision(), decimal.scale());
        }
        if (type instanceof ByteType) {
            return ((Number) value).byteValue();
        }
        return type instanceof ShortType ? (Object) ((Number) value).shortValue() : value;
    }
}
