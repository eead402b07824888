package dev.weir.runtime.spark.task;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.AbstractIterator;
import java.io.Closeable;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import scala.collection.JavaConverters;

/** Lazy operations on a task's rows. Java's streams would buffer rows, and a row may be valid only until the next is read. */
public final class RowStreams {
    private RowStreams() {}

    /** Gives null to leave the row out. */
    public interface RowMapper extends IOFunction<InternalRow, @Nullable InternalRow> {
        @Override
        @Nullable
        InternalRow apply(InternalRow row) throws IOException;
    }

    public static Iterator<InternalRow> map(Iterator<InternalRow> rows, RowMapper mapper) {
        return new AbstractIterator<>() {
            @Override
            protected @Nullable InternalRow computeNext() {
                while (rows.hasNext()) {
                    InternalRow row = Uncheck.apply(mapper, rows.next());
                    if (row != null) {
                        return row;
                    }
                }
                return endOfData();
            }
        };
    }

    public static Iterator<InternalRow> chain(List<Iterator<InternalRow>> parts) {
        return flatMap(parts.iterator(), part -> part);
    }

    /** Opens each source only when the rows of the one before have been read. */
    static <T> Iterator<InternalRow> flatMap(Iterator<T> sources, IOFunction<T, Iterator<InternalRow>> open) {
        return JavaConverters.asJavaIterator(JavaConverters.asScalaIterator(sources)
                .flatMap(source -> JavaConverters.asScalaIterator(Uncheck.apply(open, source))));
    }

    /** The rows of one source after another. Each is closed when it has been read, or else when the task ends. */
    public static <T, R extends Iterator<InternalRow> & Closeable> Iterator<InternalRow> concat(
            Iterator<T> sources, IOFunction<T, R> open) {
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
                    current = Uncheck.apply(open, sources.next());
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
                if (current != null) {
                    Uncheck.run(current::close);
                }
                current = null;
            }
        };
    }
}
