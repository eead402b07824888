package dev.weir.runtime.input.source;

import dev.weir.runtime.common.offsets.Partition;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A range of one partition, which one task reads. */
public interface Slice extends Serializable {
    int MAX_PARTS = 128;

    Partition partition();

    /** How many of the source's offsets it spans. */
    default long offsets() {
        return divisibleOffsets();
    }

    /** How many offsets {@link #cut} can divide, or 0 if the slice cannot be cut. */
    default long divisibleOffsets() {
        return 0;
    }

    /** Slices that together read what this one does, in order. */
    default List<Slice> cut(int parts) {
        return List.of(this);
    }

    /** The index of this part within the slice that it was cut from. */
    default int part() {
        return 0;
    }

    Cursor open() throws IOException;

    interface Cursor extends Closeable {
        /** The next message, valid until the next call, or null at the slice's end. */
        @Nullable
        Message next() throws IOException;

        /** The offsets that were passed over unread, known at the slice's end. */
        default long skipped() {
            return 0;
        }

        @Override
        default void close() throws IOException {}
    }
}
