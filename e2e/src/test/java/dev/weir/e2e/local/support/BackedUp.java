package dev.weir.e2e.local.support;

import com.amazonaws.services.s3.iterable.S3Objects;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.common.volume.DurableFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** A pipeline with a backup in a bucket of its own, and a sink that outlives its volume. */
public record BackedUp(LocalPipeline pipeline, String bucket) {
    public static BackedUp of(LocalPipeline pipeline, Destination sink, String interval) {
        ObjectStore store = Services.objectStore();
        String bucket = store.newBucket();
        pipeline.secret("copies", ObjectStore.KEYS);
        pipeline.edit(
                "checkpoint: {backup: {path: 's3a://%s/weir', interval: %s, s3: {endpoint: '%s', credentialsSecret: copies}}}"
                        .formatted(bucket, interval, store.endpoint));
        if (sink != Destination.KAFKA && sink != Destination.JDBC) {
            pipeline.edit("sink: {%s: {claimName: lake}}".formatted(sink.name().toLowerCase(Locale.ROOT)));
            // Where the readers look.
            Unchecked.run(() -> Files.createSymbolicLink(
                    Files.createDirectories(pipeline.volume).resolve("out"),
                    Files.createDirectories(pipeline.volume.resolve("claims/lake"))
                            .resolve("out")));
        }
        return new BackedUp(pipeline, bucket);
    }

    public void loseTheVolume() {
        Unchecked.run(() -> {
            for (Path entry : DurableFiles.list(pipeline.volume)) {
                if (!entry.endsWith("claims") && !entry.endsWith("out")) {
                    DurableFiles.deleteTree(entry);
                }
            }
        });
    }

    /** The size of each object in one of the backup's folders, by its key. */
    public Map<String, Long> objects(String folder) {
        Map<String, Long> sizes = new TreeMap<>();
        S3Objects.inBucket(Services.objectStore().client, bucket)
                .forEach(object -> sizes.put(object.getKey(), object.getSize()));
        sizes.keySet().removeIf(key -> key.endsWith("/") || !key.contains("/" + folder + "/"));
        return sizes;
    }

    public long lastBatchInTheStore() {
        return objects("manifests").keySet().stream()
                .mapToLong(key -> Long.parseLong(key.replaceFirst(".*/", "")))
                .max()
                .orElse(-1);
    }
}
