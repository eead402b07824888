package dev.weir.runtime.output.sink;

import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.deadletter.DeadLetterWriter;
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
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;
import scala.collection.JavaConverters;

/**
 * Holds a batch's rows on the volume, between the tasks that make them and the one writer that commits them. So a
 * batch is one short transaction whatever its size, and a task that runs twice writes nothing twice.
 */
public final class Spool implements Serializable {

    private final VolumeStaging staging;
    private final String timeZone;

    public interface Reader<E extends Exception> {
        /** The row may be kept. The index counts the rows of the whole batch, from 0. */
        void take(UnsafeRow row, int index) throws E, IOException;
    }

    /** One task's rows. */
    public record Part(String file, int columns, Sink.Receipt receipt) implements Serializable {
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
                int end = first + Math.toIntExact(part.receipt().written());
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

        public Sink.Receipt receipt() {
            return parts.stream().map(Part::receipt).reduce(Sink.Receipt.NOTHING, Sink.Receipt::plus);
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
        Iterator<InternalRow> rows() throws IOException {
            Rows rows = part.open();
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> rows.close());
            var index = new AtomicInteger();
            return JavaConverters.asJavaIterator(
                    JavaConverters.asScalaIterator(rows).filter(row -> !leftOut.get(index.getAndIncrement())));
        }
    }

    public static final class Rows implements Iterator<InternalRow>, Closeable {
        private final RowFile.Reader in;
        private long left;

        private Rows(Part part) throws IOException {
            in = new RowFile.Reader(part.file(), part.columns());
            left = part.receipt().written();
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

    public Spool(Path folder, String timeZone) {
        this.timeZone = timeZone;
        this.staging = new VolumeStaging(folder, folder);
    }

    public Content fill(Sink.Batch batch) throws IOException {
        return fill(batch, RowCheck.NONE, batch.schema());
    }

    /**
     * Runs the batch, in place of the rows of the one before. Nothing is synced: after a crash the batch runs again.
     *
     * @param stored the schema of the rows that the check gives
     */
    public Content fill(Sink.Batch batch, RowCheck.Factory checks, StructType stored) throws IOException {
        clear();
        StructType schema = batch.schema();
        DeadLetterWriter.Factory deadLetters = batch.deadLetters();
        return new Content(Tasks.run(batch.rows(), rows -> write(rows, schema, checks.create(), stored, deadLetters)));
    }

    /** As {@link #fill}, for rows that are not on their way into a sink, and so are not checked. */
    public Content hold(JavaRDD<InternalRow> rows, StructType schema) throws IOException {
        clear();
        return new Content(Tasks.run(rows, each -> add(each, schema)));
    }

    /** Holds further rows, until the next batch. */
    public Part add(Iterator<InternalRow> rows, StructType schema) throws IOException {
        Path file = newFile();
        long count = 0;
        try (var out = new RowFile.Writer(file, schema)) {
            for (; rows.hasNext(); count++) {
                out.append(rows.next());
            }
        }
        return new Part(file.toString(), schema.size(), Sink.Receipt.ofWritten(count));
    }

    /** A name for a further file, which goes with the next batch. */
    public Path newFile() throws IOException {
        return staging.pathOf(staging.reserve(""));
    }

    public void clear() throws IOException {
        staging.clear();
    }

    private Part write(
            Iterator<InternalRow> rows,
            StructType schema,
            RowCheck check,
            StructType stored,
            DeadLetterWriter.Factory deadLetters)
            throws IOException {
        Path file = newFile();
        try (var out = new RowFile.Writer(file, stored);
                var receipt = new ReceiptBuilder(deadLetters.open("out" + TaskContext.getPartitionId()))) {
            var gate = new RowGate(schema, timeZone, check, receipt);
            while (rows.hasNext()) {
                InternalRow row = gate.pass(rows.next());
                if (row != null) {
                    out.append(row);
                }
            }

            return new Part(file.toString(), stored.size(), receipt.build());
        }
    }
}
