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

/** Gathers the values of one of Parquet's leaf columns, and hands them on as pages. The limits of a page are Parquet's defaults. */
final class ColumnPages {
    private static final int PAGE_ROWS = 20_000;
    private static final int PAGE_BYTES = 1 << 20;

    private final ColumnDescriptor column;
    private final PrimitiveType type;
    private final int width;
    private final int defined;
    private PlainValues values;
    private final @Nullable ValuesWriter repetitions;
    private final ValuesWriter definitions;
    private Dictionary dictionary;
    private @Nullable PageWriter pages;
    private long chunkBytes;
    private int rows;
    private int present;
    private int absent;

    ColumnPages(ColumnDescriptor column) {
        this.column = column;
        type = column.getPrimitiveType();
        width = switch (type.getPrimitiveTypeName()) {
            case BOOLEAN -> 1;
            case INT32, FLOAT -> Integer.BYTES;
            case INT64, DOUBLE -> Long.BYTES;
            case BINARY -> PlainValues.ANY_WIDTH;
            case INT96, FIXED_LEN_BYTE_ARRAY -> type.getTypeLength();
        };
        defined = column.getMaxDefinitionLevel();
        values = new PlainValues(width);
        repetitions = column.getMaxRepetitionLevel() == 0 ? null : levels(column.getMaxRepetitionLevel());
        definitions = levels(defined);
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

    /** Gives what the caller must add exactly one value to. A boolean is a byte. */
    PlainValues next(int repetition) {
        addLevels(repetition, defined);
        present++;
        return values;
    }

    /** For a null or something empty, here or above. The definition level says where. */
    void addNothing(int repetition, int definition) {
        addLevels(repetition, definition);
        absent++;
    }

    private void addLevels(int repetition, int definition) {
        if (repetitions != null) {
            repetitions.writeInteger(repetition);
        }
        definitions.writeInteger(definition);
    }

    /** Returns about how many bytes it holds of the row group. */
    long endRow() throws IOException {
        if (++rows == PAGE_ROWS || values.size() + absent >= PAGE_BYTES) {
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
                : dictionary.encode(values, present);
        writer.writePage(
                BytesInput.concat(
                        repetitions == null ? BytesInput.empty() : repetitions.getBytes(),
                        definitions.getBytes(),
                        ids != null ? ids : bits ? packedBits() : values.all()),
                present + absent,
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
        present = 0;
        absent = 0;
    }

    private BytesInput packedBits() {
        byte[] packed = new byte[BytesUtils.paddedByteCountFromBits(present)];
        for (int index = 0; index < present; index++) {
            packed[index / Byte.SIZE] |= (byte) (values.byteAt(index) << (index % Byte.SIZE));
        }
        return BytesInput.from(packed);
    }

    private Statistics<?> statistics() {
        Statistics<?> statistics = Statistics.createStats(type);
        statistics.incrementNumNulls(absent);
        if (width == PlainValues.ANY_WIDTH) {
            addLeastAndGreatest(statistics);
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

    private void addLeastAndGreatest(Statistics<?> statistics) {
        int least = 0;
        int greatest = 0;
        for (int start = 0; start < values.size(); start = values.endOf(start)) {
            if (values.compare(start, greatest) > 0) {
                greatest = start;
            } else if (values.compare(start, least) < 0) {
                least = start;
            }
        }
        if (present > 0) {
            statistics.updateStats(Binary.fromConstantByteArray(values.contentAt(least)));
            statistics.updateStats(Binary.fromConstantByteArray(values.contentAt(greatest)));
        }
    }
}
