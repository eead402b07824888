package dev.weir.runtime.output.rows;

import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.function.Uncheck;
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
        /** The reader may keep the row. The index counts the rows of the whole batch, from 0. */
        void take(UnsafeRow row, int index) throws E, IOException;
    }

    public interface AddressReader<E extends Exception> {
        void take(UnsafeRow row, int index, RowFile.Address address) throws E, IOException;
    }

    /** One task's rows. */
    public record Part(String file, int columns, int size) implements Serializable {}

    /** A batch's rows, in order within each task. */
    public record Content(List<Part> parts) implements Serializable {
        /** All rows except those whose indexes are in {@code leftOut}. */
        public JavaRDD<InternalRow> rows(SparkSession spark, BitSet leftOut, int maxTasks) {
            List<Piece> pieces = new ArrayList<>();
            int first = 0;
            for (Part part : parts) {
                int end = first + part.size();
                if (end > first) {
                    BitSet wanted = leftOut.get(first, end);
                    wanted.flip(0, part.size());
                    pieces.add(new Piece(new Content(List.of(part)), wanted));
                }
                first = end;
            }
            int tasks = Math.max(1, Math.min(maxTasks, pieces.size()));
            var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
            return Tasks.read(context, pieces, tasks, piece -> piece.content().only(piece.wanted()));
        }

        /** Reads the rows with these indexes, within a task. */
        public Iterator<InternalRow> only(BitSet indexes) {
            var index = new AtomicInteger();
            return RowStreams.map(
                    RowStreams.concat((indexes.isEmpty() ? List.<Part>of() : parts).iterator(), Rows::new),
                    row -> indexes.get(index.getAndIncrement()) ? row : null);
        }

        public int size() {
            return parts.stream().mapToInt(Part::size).sum();
        }

        public <E extends Exception> void forEach(Reader<E> reader) throws E, IOException {
            this.<E>forEachWithAddress((row, index, address) -> reader.take(row, index));
        }

        public <E extends Exception> void forEachWithAddress(AddressReader<E> reader) throws E, IOException {
            int index = 0;
            for (Part part : parts) {
                try (var rows = new Rows(part)) {
                    while (rows.hasNext()) {
                        var address = new RowFile.Address(part.file(), rows.position);
                        reader.take(rows.next(), index++, address);
                    }
                }
            }
        }
    }

    private record Piece(Content content, BitSet wanted) implements Serializable {}

    private static final class Rows implements Iterator<InternalRow>, Closeable {
        private final RowFile.Reader in;
        private int left;
        private long position;

        Rows(Part part) throws IOException {
            in = new RowFile.Reader(part.file(), part.columns(), RowFile.BUFFER_BYTES);
            left = part.size();
        }

        @Override
        public boolean hasNext() {
            return left > 0;
        }

        @Override
        public UnsafeRow next() {
            UnsafeRow row = Uncheck.get(() -> in.at(position));
            position += Integer.BYTES + row.getSizeInBytes();
            left--;
            return row;
        }

        @Override
        public void close() throws IOException {
            in.close();
        }
    }

    public Spool(Path folder) {
        this.staging = new VolumeStaging(folder, folder);
    }

    /** Runs the tasks, and replaces the spool's content with their rows. */
    public Content hold(JavaRDD<InternalRow> rows, StructType schema) throws IOException {
        clear();
        return new Content(Tasks.run(rows, each -> add(each, schema)));
    }

    /** Adds a file of rows, which stays until the spool is cleared. */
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

    /** Reserves the name of another file, which is deleted when the spool is cleared. */
    public Path newFile() throws IOException {
        return staging.pathOf(staging.reserve(""));
    }

    public void clear() throws IOException {
        staging.clear();
    }
}
