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
    /** The prefixes of the task names whose dead letters hold whole messages. They are part of the files' names. */
    String ADMISSION = "in";

    String QUERY = "query";

    /** Renders a dead letter as one line, which any writer of the batch can write. */
    String render(DeadLetter letter) throws IOException;

    void write(String line) throws IOException;

    /** Writes a dead letter for an output row, given as JSON, that comes from no single message. */
    void writeRow(String row, Rejection rejection) throws IOException;

    /** Syncs what was written, and returns the files for the batch's commit to list. */
    List<VolumeStaging.File> finish() throws IOException;

    /** Opens the writers of one batch. It is serialized into the tasks. */
    interface Factory extends Serializable {
        RejectionWriter open(String task);

        /**
         * Opens a writer that finishes when the task ends. Spark collects the task's results after that, and fails the
         * task if finishing fails.
         */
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
