package dev.weir.runtime.output.store;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A sink's directory, in which other pipelines may write too. Names are relative to it. Making one touches nothing. */
public interface SinkDirectory extends Closeable {
    /** Readers, and Delta's vacuum, pass over names that start with an underscore. */
    String OF_WEIR = "_weir";

    static String folderOf(String pipelineId) {
        return OF_WEIR + "/" + pipelineId;
    }

    /** The path or the URL. */
    String location();

    /** The most bytes that a row's folders may take together. */
    int longestFolders();

    /** What Spark needs in its session to reach the location. */
    Map<String, String> sparkSettings();

    /** Connects, and where it can keeps out a driver of the same name whose checkpoint is on another volume. */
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

    /** The names in a folder, in order, or none if it does not exist. */
    List<String> list(String folder) throws IOException;

    StagingArea stage();

    /** For files that no reader sees until a table's log names them. They may lie in place at once, so each attempt needs its own names. */
    default StagingArea stageForALog() {
        return stage();
    }

    @Override
    void close();
}
