package dev.weir.runtime.common.volume;

import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.util.List;

/** Where tasks write files that appear in a directory only when their batch commits. */
public interface StagingArea extends Serializable {
    /** Names a new file. Each attempt of a task gets its own, with an ending that no reader's glob matches. */
    VolumeStaging.File reserve(String target) throws IOException;

    /** The content is durable once the stream is closed. */
    OutputStream create(VolumeStaging.File file) throws IOException;

    /** Makes the staged files' names durable. It must precede the commit that lists them. */
    void seal(List<VolumeStaging.File> files) throws IOException;

    /**
     * Moves the files that are still staged into place, and deletes what other attempts left. It is idempotent, and
     * returns how many files it moved.
     */
    int publish(List<VolumeStaging.File> files) throws IOException;
}
