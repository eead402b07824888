package dev.weir.runtime.output.store;

import dev.weir.api.spec.S3Spec;
import dev.weir.runtime.common.secret.Secrets;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import org.apache.commons.io.function.Uncheck;
import org.apache.hadoop.fs.FileSystem;
import org.jspecify.annotations.Nullable;

/** A prefix in object storage. It has its own client, created on first use, because a sink in the same bucket may have other credentials. */
public final class ObjectFolder implements AutoCloseable {
    private final Bucket bucket;
    private @Nullable FileSystem client;

    public ObjectFolder(String url, @Nullable S3Spec s3, Secrets secrets) {
        this.bucket = Bucket.of(url, s3, secrets);
    }

    public String location() {
        return bucket.root();
    }

    /** Returns the sorted names in a folder, or none if the folder does not exist. */
    public List<String> list(String folder) throws IOException {
        return Bucket.names(bucket.list(client(), folder));
    }

    public InputStream open(String name) throws IOException {
        return client().open(bucket.path(name));
    }

    /** The object appears, whole, when the stream is closed. */
    public OutputStream create(String name) throws IOException {
        return client().create(bucket.path(name), true);
    }

    /** Deletes an object, or a folder with its contents. */
    public void delete(String name) throws IOException {
        client().delete(bucket.path(name), true);
    }

    private synchronized FileSystem client() throws IOException {
        if (client == null) {
            client = FileSystem.newInstance(bucket.path("").toUri(), bucket.configuration());
        }
        return client;
    }

    @Override
    public synchronized void close() {
        if (client != null) {
            Uncheck.run(client::close);
            client = null;
        }
    }
}
