package dev.weir.runtime.output.store;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/** Stages files in the bucket itself, so that a commit can be finished without the volume. An object appears whole or not at all. */
record BucketStaging(Bucket bucket, String folder) implements StagingArea {
    /** A bucket has no lock against a second driver. That driver's recent files must stay, because it may yet commit them. */
    private static final Duration ABANDONED_AFTER = Duration.ofDays(1);

    @Override
    public VolumeStaging.File reserve(String target) {
        return VolumeStaging.File.newFor(target);
    }

    @Override
    public OutputStream create(VolumeStaging.File file) throws IOException {
        return bucket.files().create(staged(file.staged()), true);
    }

    @Override
    public void seal(List<VolumeStaging.File> files) {}

    @Override
    public int publish(List<VolumeStaging.File> files) throws IOException {
        FileSystem store = bucket.files();
        Map<String, String> targets =
                files.stream().collect(Collectors.toMap(VolumeStaging.File::staged, VolumeStaging.File::target));
        int moved = 0;
        for (FileStatus object : bucket.list(store, folder)) {
            String target = targets.get(object.getPath().getName());
            if (target != null) {
                move(store, object.getPath(), bucket.path(target));
                moved++;
            } else if (Instant.ofEpochMilli(object.getModificationTime())
                    .plus(ABANDONED_AFTER)
                    .isBefore(Instant.now())) {
                store.delete(object.getPath(), false);
            }
        }
        return moved;
    }

    /** A rename is a copy and a deletion, and a crash can come between the two. */
    private static void move(FileSystem store, Path from, Path to) throws IOException {
        if (store.exists(to)) {
            store.delete(from, false);
        } else if (!store.rename(from, to)) {
            throw new Failure(
                    Reason.SINK_UNAVAILABLE,
                    "Object storage does not move " + from + " to " + to
                            + ". Check that no object has the name of one of its folders.");
        }
    }

    private Path staged(String name) {
        return bucket.path(folder + "/" + name);
    }
}
