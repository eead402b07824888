package dev.weir.runtime.output.store;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;

/** Writes each object straight to its final key, because a bucket can move an object only by copying it. */
record UnstagedObjects(Bucket bucket) implements StagingArea {
    @Override
    public VolumeStaging.File reserve(String target) {
        return new VolumeStaging.File(target, target);
    }

    @Override
    public OutputStream create(VolumeStaging.File file) throws IOException {
        return bucket.files().create(bucket.path(file.target()), true);
    }

    @Override
    public void seal(List<VolumeStaging.File> files) {}

    @Override
    public int publish(List<VolumeStaging.File> files) {
        return files.size();
    }
}
