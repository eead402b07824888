package dev.weir.runtime.output.columnar;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.Optional;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.bytes.BytesUtils;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.page.PageWriteStore;
import org.apache.parquet.column.page.PageWriter;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.column.values.ValuesWriter;
import org.apache.parquet.column.values.rle.RunLengthBitPackingHybridValuesWriter;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.jspecify.annotations.Nullable;

/** Buffers the values of one Parquet leaf column, and writes them as pages. The page limits are Parquet's defaults. */
final class ColumnPages {
    private static final int PAGE_ROWS = 20_000;
    private static final int PAGE_BYTES = 1 << 20;

    private final ColumnDescriptor column;
    private final PrimitiveType type;
    private final int width;
    private final int maxDefinition;
    private PlainValues values;
    private final @Nullable ValuesWriter repetitions;
    private final ValuesWriter definitions;
    private Dictionary dictionary;
    private @Nullable PageWriter pages;
    private long chunkBytes;
    private int rows;
    private int valueCount;
    private int nullCount;

    ColumnPages(ColumnDescriptor column) {
        this.column = column;
        type = column.getPrimitiveType();
        width = switch (type.getPrimitiveTypeName()) {
            case BOOLEAN -> 1;
            case INT32, FLOAT -> Integer.BYTES;
            case INT64, DOUBLE -> Long.BYTES;
            case BINARY -> PlainValues.VARIABLE_WIDTH;
            case INT96, FIXED_LEN_BYTE_ARRAY -> type.getTypeLength();
        };
        maxDefinition = column.getMaxDefinitionLevel();
        values = new PlainValues(width);
        repetitions = column.getMaxRepetitionLevel() == 0 ? null : levels(column.getMaxRepetitionLevel());
        definitions = levels(maxDefinition);
        dictionary = new Dictionary(width);
    }

    private static ValuesWriter levels(int highest) {
        return new RunLengthBitPackingHybridValuesWriter(
                BytesUtils.getWidthFromMaxInt(highest), 64, PAGE_BYTES, HeapByteBufferAllocator.getInstance());
    }

    int width() {
        return width;
    }

    void beginRowGroup(PageWriteStore group) {
        pages = group.getPageWriter(column);
    }

    /** Starts a value that is not null. The caller must add exactly one value to the result, and a boolean as a byte. */
    PlainValues next(int repetition) {
        addLevels(repetition, maxDefinition);
        valueCount++;
        return values;
    }

    /** Adds a null or an empty collection. The definition level says at which depth of nesting it is. */
    void addNull(int repetition, int definition) {
        addLevels(repetition, definition);
        nullCount++;
    }

    private void addLevels(int repetition, int definition) {
        if (repetitions != null) {
            repetitions.writeInteger(repetition);
        }
        definitions.writeInteger(definition);
    }

    /** Ends a row, and returns roughly how many bytes of the row group this column holds in memory. */
    long endRow() throws IOException {
        if (++rows == PAGE_ROWS || values.size() + nullCount >= PAGE_BYTES) {
            endPage();
        }
        return chunkBytes + values.capacity();
    }

    void endRowGroup() throws IOException {
        if (rows > 0) {
            endPage();
        }
        Optional<DictionaryPage> page = dictionary.page();
        if (page.isPresent()) {
            requireNonNull(pages).writeDictionaryPage(page.get());
        }
        dictionary = new Dictionary(width);
        values = new PlainValues(width);
        pages = null;
        chunkBytes = 0;
    }

    private void endPage() throws IOException {
        PageWriter writer = requireNonNull(pages);
        boolean bits = type.getPrimitiveTypeName() == PrimitiveTypeName.BOOLEAN;
        BytesInput ids = bits || type.getPrimitiveTypeName() == PrimitiveTypeName.FIXED_LEN_BYTE_ARRAY
                ? null
                : dictionary.encode(values, valueCount);
        writer.writePage(
                BytesInput.concat(
                        repetitions == null ? BytesInput.empty() : repetitions.getBytes(),
                        definitions.getBytes(),
                        ids != null ? ids : bits ? packedBits() : values.all()),
                valueCount + nullCount,
                rows,
                statistics(),
                Encoding.RLE,
                Encoding.RLE,
                ids != null ? Dictionary.ENCODING : Encoding.PLAIN);
        chunkBytes = writer.getMemSize() + dictionary.bytes();
        Optional.ofNullable(repetitions).ifPresent(ValuesWriter::reset);
        definitions.reset();
        values.clear();
        rows = 0;
        valueCount = 0;
        nullCount = 0;
    }

    private BytesInput packedBits() {
        byte[] packed = new byte[BytesUtils.paddedByteCountFromBits(valueCount)];
        for (int index = 0; index < valueCount; index++) {
            packed[index / Byte.SIZE] |= (byte) (values.byteAt(index) << (index % Byte.SIZE));
        }
        return BytesInput.from(packed);
    }

    private Statistics<?> statistics() {
        Statistics<?> statistics = Statistics.createStats(type);
        statistics.incrementNumNulls(nullCount);
        if (width == PlainValues.VARIABLE_WIDTH) {
            addMinAndMax(statistics);
            return statistics;
        }
        PrimitiveTypeName kind = type.getPrimitiveTypeName();
        for (int start = 0; start < values.size(); start += width) {
            switch (kind) {
                case BOOLEAN -> statistics.updateStats(values.byteAt(start) != 0);
                case INT32 -> statistics.updateStats(values.intAt(start));
                case INT64 -> statistics.updateStats(values.longAt(start));
                case FLOAT -> statistics.updateStats(Float.intBitsToFloat(values.intAt(start)));
                case DOUBLE -> statistics.updateStats(Double.longBitsToDouble(values.longAt(start)));
                default -> statistics.updateStats(Binary.fromConstantByteArray(values.contentAt(start)));
            }
        }
        return statistics;
    }

    private void addMinAndMax(Statistics<?> statistics) {
        int min = 0;
        int max = 0;
        for (int start = 0; start < values.size(); start = values.endOf(start)) {
            if (values.compare(start, max) > 0) {
                max = start;
            } else if (values.compare(start, min) < 0) {
                min = start;
            }
        }
        if (valueCount > 0) {
            statistics.updateStats(Binary.fromConstantByteArray(values.contentAt(min)));
            statistics.updateStats(Binary.fromConstantByteArray(values.contentAt(max)));
        }
    }
}
