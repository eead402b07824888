package dev.weir.runtime.output.store;

import dev.weir.api.spec.S3Spec;
import dev.weir.runtime.common.client.SharedClients;
import dev.weir.runtime.common.secret.Secrets;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import org.apache.commons.io.IOUtils;
import org.apache.hadoop.fs.FileSystem;
import org.jspecify.annotations.Nullable;

/** A prefix in object storage. It does not use the client that Hadoop caches, because a sink in the same bucket may have other credentials. */
public final class ObjectFolder {
    private final Bucket bucket;
    private final Client client;

    /** Connects on first use. */
    private static final class Client implements AutoCloseable {
        private @Nullable FileSystem files;

        synchronized FileSystem of(Bucket bucket) throws IOException {
            if (files == null) {
                files = FileSystem.newInstance(bucket.path("").toUri(), bucket.configuration());
            }
            return files;
        }

        @Override
        public synchronized void close() throws IOException {
            IOUtils.close(files);
            files = null;
        }
    }

    public ObjectFolder(String url, @Nullable S3Spec s3, Secrets secrets, SharedClients clients) {
        this.bucket = Bucket.of(url, s3, secrets);
        this.client = clients.get(
                Client.class, List.of(bucket.path("").toUri().getAuthority(), bucket.settings()), Client::new);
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

    private FileSystem client() throws IOException {
        return client.of(bucket);
    }
}
