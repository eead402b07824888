package dev.weir.runtime.output.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.StagingArea;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A sink's directory at an {@code s3a://} or {@code gs://} URL. */
public final class BucketDirectory implements SinkDirectory {
    private static final int MAX_KEY_BYTES = 1024;
    private static final int FILE_NAME_BYTES = 100;

    private final Bucket bucket;
    private final String pipelineFolder;
    private final boolean sharesClient;
    private boolean connected;

    /** If {@code sharesClient}, other tables use the same client of the bucket, and closing this directory leaves it open. */
    public BucketDirectory(SinkSpec.Directory spec, String pipelineId, Secrets secrets, boolean sharesClient) {
        this.sharesClient = sharesClient;
        this.bucket = Bucket.of(spec.path(), spec.s3(), secrets);
        this.pipelineFolder = SinkDirectory.folderOf(pipelineId);
    }

    @Override
    public String location() {
        return bucket.path("").toString();
    }

    @Override
    public int maxFolderBytes() {
        return MAX_KEY_BYTES - FILE_NAME_BYTES - bucket.root().getBytes(UTF_8).length;
    }

    @Override
    public Map<String, String> sparkSettings() {
        return bucket.settings();
    }

    /** Makes one request, so that a wrong key or bucket is reported before the first record. */
    @Override
    public void open() throws IOException {
        connected = true;
        bucket.list(bucket.files(), pipelineFolder);
    }

    @Override
    public Optional<InputStream> read(String name) throws IOException {
        try {
            return Optional.of(bucket.files().open(bucket.path(name)));
        } catch (FileNotFoundException e) {
            return Optional.empty();
        }
    }

    @Override
    public void write(String name, byte[] content) throws IOException {
        try (OutputStream out = bucket.files().create(bucket.path(name), true)) {
            out.write(content);
        }
    }

    @Override
    public void delete(String name) throws IOException {
        bucket.files().delete(bucket.path(name), false);
    }

    @Override
    public List<String> list(String folder) throws IOException {
        return Bucket.names(bucket.list(bucket.files(), folder));
    }

    @Override
    public StagingArea stage() {
        return new BucketStaging(bucket, pipelineFolder + "/staging");
    }

    @Override
    public StagingArea stageForLog() {
        return new UnstagedObjects(bucket);
    }

    @Override
    public void close() throws IOException {
        if (connected && !sharesClient) {
            connected = false;
            bucket.files().close();
        }
    }
}
