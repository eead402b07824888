package dev.weir.runtime.input.lookup;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import java.io.Closeable;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.function.IOConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** A table that a lookup reads. Making one touches nothing, and only the driver calls it, from one thread at a time. */
public interface LookupTable extends AutoCloseable {
    /** Connects. Any error but a {@link Failure} that stalls counts as an outage. */
    Snapshot open() throws IOException;

    /** The table as it is now. */
    interface Snapshot extends Closeable {
        /** The columns that can be read. A column of UUIDs or of padded text has that {@link TypeHint}. */
        StructType schema();

        /** A text that changes whenever a row does. Empty if the table cannot tell. */
        default Optional<String> version() throws IOException {
            return Optional.empty();
        }

        /** Gives every row, which begins with these columns of the schema and is valid until the next. */
        void read(StructType columns, IOConsumer<InternalRow> rows) throws IOException;

        /** After {@link #read}, a phrase on a column that may be null by mistake. The engine puts the lookup's name before it. */
        default Optional<String> doubt() {
            return Optional.empty();
        }

        /** As {@link #read}, but it may leave out the rows in which a column has none of its wanted values. */
        default void find(StructType columns, Map<StructField, Set<Object>> wanted, IOConsumer<InternalRow> rows)
                throws IOException {
            read(columns, rows);
        }

        @Override
        default void close() throws IOException {}
    }

    @Override
    default void close() {}

    /** For a table with a row that no lookup can use. The engine adds the lookup's name to the phrase, such as "has a row that...". */
    static Failure invalid(String phrase) {
        return new Failure(Reason.LOOKUP_INVALID, phrase);
    }

    /** For an outage whose cause quotes neither a row nor a secret. */
    static Failure unavailable(String cause) {
        return new Failure(Reason.LOOKUP_UNAVAILABLE, cause);
    }
}
