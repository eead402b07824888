package dev.weir.runtime.output.store;

import dev.weir.api.spec.S3Spec;
import dev.weir.runtime.common.secret.Secrets;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FileSystem;
import org.jspecify.annotations.Nullable;

/** A prefix in object storage, with a client of its own: a sink in the same bucket may have other credentials. Making one touches nothing. */
public final class ObjectFolder implements AutoCloseable {
    private final Bucket bucket;
    private @Nullable FileSystem client;

    public ObjectFolder(String url, @Nullable S3Spec s3, Secrets secrets) {
        this.bucket = Bucket.of(url, s3, secrets);
    }

    public String location() {
        return bucket.root();
    }

    /** The names in a folder, in order, or none if it does not exist. */
    public List<String> list(String folder) throws IOException {
        try {
            return Stream.of(client().listStatus(bucket.path(folder)))
                    .map(object -> object.getPath().getName())
                    .sorted()
                    .toList();
        } catch (FileNotFoundException e) {
            return List.of();
        }
    }

    public InputStream open(String name) throws IOException {
        return client().open(bucket.path(name));
    }

    /** The object appears, whole, when the stream is closed. */
    public OutputStream create(String name) throws IOException {
        return client().create(bucket.path(name), true);
    }

    /** An object, or a folder with all in it. */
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
        try {
            if (client != null) {
                client.close();
                client = null;
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
