package dev.weir.runtime.output.store;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A sink's directory, which other pipelines may share. File names are relative to it. Creating this object does no I/O. */
public interface SinkDirectory extends Closeable {
    /** The folder of Weir's own files. Readers and Delta's {@code VACUUM} ignore names that start with an underscore. */
    String WEIR_FOLDER = "_weir";

    static String folderOf(String pipelineId) {
        return WEIR_FOLDER + "/" + pipelineId;
    }

    /** The path or the URL. */
    String location();

    /** The maximum total length of a row's partition folders. */
    int maxFolderBytes();

    /** The session settings that Spark needs to reach the location. */
    Map<String, String> sparkSettings();

    /** Connects. On a volume this also takes a lock against a driver of the same name whose checkpoint is elsewhere. */
    void open() throws IOException;

    Optional<InputStream> read(String name) throws IOException;

    default <T> Optional<T> read(String name, StoredFormat<T> format) throws IOException {
        try (InputStream file = read(name).orElse(null)) {
            return file == null
                    ? Optional.empty()
                    : Optional.of(format.decode(file.readAllBytes(), location() + "/" + name));
        }
    }

    /** Replaces the file in one durable step. */
    void write(String name, byte[] content) throws IOException;

    void delete(String name) throws IOException;

    /** Returns the sorted names in a folder, or none if the folder does not exist. */
    List<String> list(String folder) throws IOException;

    StagingArea stage();

    /**
     * The staging area for files that readers ignore until a table's log names them. It may write a file straight to its final path, so each
     * attempt must use new names.
     */
    default StagingArea stageForLog() {
        return stage();
    }
}
