package dev.weir.runtime.input.route;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** Slices of one partition that are read one after another. */
public record JoinedSlice(Partition partition, @Override long offsets, List<Slice> pieces) implements Slice {

    /** For slices of any partitions, where nothing depends on which. */
    public static Slice of(List<Slice> pieces) {
        return new JoinedSlice(new Partition("", 0), 0, pieces);
    }

    @Override
    public Cursor open() {
        Iterator<Slice> left = pieces.iterator();
        return new Cursor() {
            private @Nullable Cursor piece;

            @Override
            public @Nullable Message next() throws IOException {
                Message message = piece == null ? null : piece.next();
                while (message == null && left.hasNext()) {
                    close();
                    piece = left.next().open();
                    message = piece.next();
                }
                return message;
            }

            @Override
            public void close() throws IOException {
                Cursor open = piece;
                piece = null;
                IOUtils.close(open);
            }
        };
    }
}
