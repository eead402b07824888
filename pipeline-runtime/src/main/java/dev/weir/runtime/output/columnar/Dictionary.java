package dev.weir.runtime.output.columnar;

import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.bytes.BytesUtils;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.values.rle.RunLengthBitPackingHybridEncoder;
import org.jspecify.annotations.Nullable;

/** The dictionary of one column chunk. It falls back to plain encoding if it does not shrink the first page, or if it grows too large. */
final class Dictionary {
    /** Spark writes this encoding, and old readers support it too. */
    @SuppressWarnings("deprecation")
    static final Encoding ENCODING = Encoding.PLAIN_DICTIONARY;

    private static final int MAX_BYTES = 1 << 20;

    /** Values that are crafted to collide cause a fallback to plain encoding, so they cannot slow the pipeline. */
    private static final int MAX_PROBES = 200;

    private PlainValues entries;
    private int[] starts = new int[16];

    /** An open-addressing hash table. A slot holds an entry's id plus one, or 0 if it is free. At least half are free. */
    private int[] slots = new int[32];

    private int count;
    private boolean fellBack;

    Dictionary(int width) {
        entries = new PlainValues(width);
    }

    /** Encodes a page as dictionary ids. Returns null if this page, and all later ones, must be written plain. */
    @Nullable
    BytesInput encode(PlainValues page, int values) throws IOException {
        if (fellBack || values == 0) {
            return null;
        }
        int countBefore = count;
        int sizeBefore = entries.size();
        int[] ids = idsOf(page, values);
        BytesInput encoded = ids == null ? null : pack(ids);
        if (encoded != null && (countBefore > 0 || encoded.size() + entries.size() < page.size())) {
            return encoded;
        }
        fellBack = true;
        count = countBefore;
        entries = entries.copyOf(sizeBefore);
        starts = new int[0];
        slots = new int[0];
        return null;
    }

    /** Returns the dictionary page, or empty if no data page uses the dictionary. */
    Optional<DictionaryPage> page() {
        return count == 0 ? Optional.empty() : Optional.of(new DictionaryPage(entries.all(), count, ENCODING));
    }

    /** The bytes of heap that the dictionary uses. */
    int bytes() {
        return entries.capacity() + Integer.BYTES * (starts.length + slots.length);
    }

    private int @Nullable [] idsOf(PlainValues page, int values) {
        int[] ids = new int[values];
        for (int index = 0, start = 0; index < values; index++) {
            int end = page.endOf(start);
            ids[index] = idOf(page, start, end);
            if (ids[index] < 0) {
                return null;
            }
            start = end;
        }
        return ids;
    }

    /** Returns the value's id, and adds the value if it is new. Returns -1 if the dictionary has no room for it. */
    private int idOf(PlainValues page, int start, int end) {
        int slot = page.hash(start, end) & (slots.length - 1);
        for (int probes = 0; slots[slot] != 0; probes++, slot = (slot + 1) & (slots.length - 1)) {
            if (entries.equalsAt(starts[slots[slot] - 1], page, start, end)) {
                return slots[slot] - 1;
            }
            if (probes == MAX_PROBES) {
                return -1;
            }
        }
        if (entries.size() + end - start > MAX_BYTES) {
            return -1;
        }
        starts[count] = entries.size();
        entries.add(page, start, end);
        slots[slot] = ++count;
        if (count == starts.length) {
            grow();
        }
        return count - 1;
    }

    private void grow() {
        starts = Arrays.copyOf(starts, 2 * starts.length);
        slots = new int[2 * slots.length];
        for (int id = 0; id < count; id++) {
            int slot = entries.hash(starts[id], entries.endOf(starts[id])) & (slots.length - 1);
            while (slots[slot] != 0) {
                slot = (slot + 1) & (slots.length - 1);
            }
            slots[slot] = id + 1;
        }
    }

    private BytesInput pack(int[] ids) throws IOException {
        int bits = BytesUtils.getWidthFromMaxInt(count - 1);
        var packed = new RunLengthBitPackingHybridEncoder(
                bits, Math.max(64, ids.length * bits / Byte.SIZE), MAX_BYTES, HeapByteBufferAllocator.getInstance());
        for (int id : ids) {
            packed.writeInt(id);
        }
        return BytesInput.concat(BytesInput.from(new byte[] {(byte) bits}), packed.toBytes());
    }
}
