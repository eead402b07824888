package dev.weir.runtime.spark.task;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import scala.collection.JavaConverters;

/** Lazy operations on a task's rows. Java's streams would buffer rows, and a row may be valid only until the next is read. */
public final class RowStreams {
    private RowStreams() {}

    public interface RowMapper {
        /** Null leaves the row out. */
        @Nullable
        InternalRow apply(InternalRow row) throws IOException;
    }

    public static Iterator<InternalRow> map(Iterator<InternalRow> rows, RowMapper mapper) {
        return new Iterator<>() {
            private @Nullable InternalRow nextRow;

            @Override
            public boolean hasNext() {
                try {
                    while (nextRow == null && rows.hasNext()) {
                        nextRow = mapper.apply(rows.next());
                    }
                    return nextRow != null;
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            }

            @Override
            public InternalRow next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                InternalRow row = requireNonNull(nextRow);
                nextRow = null;
                return row;
            }
        };
    }

    public static Iterator<InternalRow> chain(List<Iterator<InternalRow>> parts) {
        return JavaConverters.asJavaIterator(
                JavaConverters.asScalaIterator(parts.iterator()).flatMap(JavaConverters::asScalaIterator));
    }

    /** The rows of one source after another. Each is closed when it has been read, or else when the task ends. */
    public static <T, R extends Iterator<InternalRow> & Closeable> Iterator<InternalRow> concat(
            Iterator<T> sources, Tasks.Work<T, R> open) {
        return new Iterator<>() {
            private @Nullable R current;

            {
                TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> close());
            }

            @Override
            public boolean hasNext() {
                while (current == null || !current.hasNext()) {
                    close();
                    if (!sources.hasNext()) {
                        return false;
                    }
                    current = Tasks.unchecked(open, sources.next());
                }
                return true;
            }

            @Override
            public InternalRow next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                return requireNonNull(current).next();
            }

            private void close() {
                try {
                    if (current != null) {
                        current.close();
                    }
                    current = null;
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            }
        };
    }
}
