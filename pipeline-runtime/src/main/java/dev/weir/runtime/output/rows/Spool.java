package dev.weir.runtime.output.rows;

import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/**
 * Holds a batch's rows on the volume, between the tasks that make them and the one writer that commits them. So a
 * batch is one short transaction whatever its size, and a task that runs twice writes nothing twice.
 */
public final class Spool implements Serializable {

    private final VolumeStaging staging;

    public interface Reader<E extends Exception> {
        /** The row may be kept. The index counts the rows of the whole batch, from 0. */
        void take(UnsafeRow row, int index) throws E, IOException;
    }

    /** One task's rows. */
    public record Part(String file, int columns, int size) implements Serializable {
        public Rows open() throws IOException {
            return new Rows(this);
        }
    }

    /** A batch's rows, in order within each task. */
    public record Content(List<Part> parts) implements Serializable {
        /** The rows but those whose indexes are left out, in at most so many tasks. */
        public JavaRDD<InternalRow> rows(SparkSession spark, BitSet leftOut, int mostTasks) {
            List<Piece> pieces = new ArrayList<>();
            int first = 0;
            for (Part part : parts) {
                int end = first + part.size();
                if (end > first) {
                    pieces.add(new Piece(part, leftOut.get(first, end)));
                }
                first = end;
            }
            return Tasks.reading(
                    JavaSparkContext.fromSparkContext(spark.sparkContext()),
                    pieces,
                    Math.max(1, Math.min(mostTasks, pieces.size())),
                    Piece::rows);
        }

        /** The rows with these indexes, for a task. */
        public Iterator<InternalRow> only(BitSet indexes) {
            var index = new AtomicInteger();
            return RowStreams.map(
                    RowStreams.concat((indexes.isEmpty() ? List.<Part>of() : parts).iterator(), Part::open),
                    row -> indexes.get(index.getAndIncrement()) ? row : null);
        }

        public int size() {
            return parts.stream().mapToInt(Part::size).sum();
        }

        public <E extends Exception> void forEach(Reader<E> reader) throws E, IOException {
            int index = 0;
            for (Part part : parts) {
                try (Rows rows = part.open()) {
                    while (rows.hasNext()) {
                        reader.take(rows.next(), index++);
                    }
                }
            }
        }
    }

    /** A part, and which of its rows to leave out. */
    private record Piece(Part part, BitSet leftOut) implements Serializable {
        Iterator<InternalRow> rows() {
            var index = new AtomicInteger();
            return RowStreams.map(
                    RowStreams.concat(List.of(part).iterator(), Part::open),
                    row -> leftOut.get(index.getAndIncrement()) ? null : row);
        }
    }

    public static final class Rows implements Iterator<InternalRow>, Closeable {
        private final RowFile.Reader in;
        private long left;

        private Rows(Part part) throws IOException {
            in = new RowFile.Reader(part.file(), part.columns());
            left = part.size();
        }

        /** Of the next row, in the part's {@link RowFile}. */
        public long position() {
            return in.position();
        }

        @Override
        public boolean hasNext() {
            return left > 0;
        }

        @Override
        public UnsafeRow next() {
            try {
                left--;
                return in.at(in.position());
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        @Override
        public void close() {
            try {
                in.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    public Spool(Path folder) {
        this.staging = new VolumeStaging(folder, folder);
    }

    /** Runs the tasks, and holds their rows in place of any others. Nothing is synced, because after a crash the batch runs again. */
    public Content hold(JavaRDD<InternalRow> rows, StructType schema) throws IOException {
        clear();
        return new Content(Tasks.run(rows, each -> add(each, schema)));
    }

    /** Holds further rows, until the next batch. */
    public Part add(Iterator<InternalRow> rows, StructType schema) throws IOException {
        Path file = newFile();
        int count = 0;
        try (var out = new RowFile.Writer(file, schema)) {
            for (; rows.hasNext(); count++) {
                out.append(rows.next());
            }
        }
        return new Part(file.toString(), schema.size(), count);
    }

    /** A name for a further file, which goes with the next batch. */
    public Path newFile() throws IOException {
        return staging.pathOf(staging.reserve(""));
    }

    public void clear() throws IOException {
        staging.clear();
    }
}
