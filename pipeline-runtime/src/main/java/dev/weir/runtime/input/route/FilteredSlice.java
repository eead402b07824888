package dev.weir.runtime.input.route;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The records of one table, which it finds by naming all records of a slice. */
public record FilteredSlice(Slice all, RouteRules rules, String table) implements Slice {

    @Override
    public Partition partition() {
        return all.partition();
    }

    @Override
    public Cursor open() throws IOException {
        Function<Message, @Nullable Message> filter = rules.filterFor(table);
        Cursor cursor = all.open();
        return new Cursor() {
            @Override
            public @Nullable Message next() throws IOException {
                for (Message message = cursor.next(); message != null; message = cursor.next()) {
                    Message own = filter.apply(message);
                    if (own != null) {
                        return own;
                    }
                }
                return null;
            }

            @Override
            public void close() throws IOException {
                cursor.close();
            }
        };
    }
}
