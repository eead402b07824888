package dev.weir.runtime.input.admission;

import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.Consumer;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;

/** Where one task puts the records that give no row. */
public interface RejectionWriter extends Closeable {
    /** The names of the tasks whose letters are messages start with one of these. They are part of the files' names. */
    String ADMISSION = "in";

    String QUERY = "query";

    /** The letter as one line, which any writer of the batch can take. */
    String render(DeadLetter letter) throws IOException;

    void write(String line) throws IOException;

    /** Keeps a row, given as JSON, that no single message stands for. */
    void writeRow(String row, Rejection rejection) throws IOException;

    /** Syncs what was written, and returns the files for the batch's commit to list. */
    List<VolumeStaging.File> finish() throws IOException;

    /** Travels to the tasks of one batch. */
    interface Factory extends Serializable {
        RejectionWriter open(String task);

        /** The writer is finished when the task ends. Spark collects a task's results after that, and fails the task if that fails. */
        default RejectionWriter openForThisTask(String kind, Consumer<List<VolumeStaging.File>> finished) {
            RejectionWriter opened = open(kind + TaskContext.getPartitionId());
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> {
                try (opened) {
                    finished.accept(opened.finish());
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
            return opened;
        }
    }
}
