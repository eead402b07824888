package dev.weir.runtime.output.columnar;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.rows.PartitionFolders;
import java.io.Closeable;
import java.io.IOException;
import java.util.function.BiConsumer;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Writes one task's rows, which come sorted by their folder, to one staged file for each folder. */
public final class FolderFiles implements Closeable {
    private final StagingArea stage;
    private final String namePrefix;
    private final PartitionFolders folders;
    private final BiConsumer<VolumeStaging.File, ParquetFiles.Finished> finished;
    private final ParquetFiles output;
    private VolumeStaging.@Nullable File open;
    private String openFolder = "";
    private int begun;

    /** It tells of each file when that is whole. */
    public FolderFiles(
            StagingArea stage,
            String namePrefix,
            PartitionFolders folders,
            BiConsumer<VolumeStaging.File, ParquetFiles.Finished> finished) {
        this.stage = stage;
        this.namePrefix = namePrefix + "-" + TaskContext.getPartitionId() + "-";
        this.folders = folders;
        this.finished = finished;
        this.output = new ParquetFiles(folders.fileSchema());
    }

    /** The folders must have moved to the row. Returns whether it is the first of its file. */
    public boolean write(InternalRow row) throws IOException {
        boolean first = open == null || !folders.path().equals(openFolder);
        if (first) {
            finish();
            openFolder = folders.path();
            open = stage.reserve(openFolder + namePrefix + begun++ + ".parquet");
            output.begin(stage.create(open));
        }
        output.write(folders.fileColumns(row));
        return first;
    }

    public void finish() throws IOException {
        if (open != null) {
            finished.accept(open, output.finish());
            open = null;
        }
    }

    /** Gives up a file that is not finished. */
    @Override
    public void close() throws IOException {
        output.close();
    }
}
