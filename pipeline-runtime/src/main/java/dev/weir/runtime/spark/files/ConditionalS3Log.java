package dev.weir.runtime.spark.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.amazonaws.AmazonServiceException;
import com.amazonaws.services.s3.model.PutObjectRequest;
import dev.weir.runtime.common.failure.Failure;
import io.delta.storage.S3SingleDriverLogStore;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.s3a.S3AFileSystem;
import org.apache.hadoop.fs.s3a.WriteOperationHelper;

/**
 * Writes an entry of Delta's log with a conditional put. Delta's own store checks first and then puts, so another
 * writer could come in between.
 */
public final class ConditionalS3Log extends S3SingleDriverLogStore {
    /** Precondition failed, and a conflict with a put that is under way. */
    private static final Set<Integer> CONFLICT_STATUSES = Set.of(412, 409);

    /** Delta calls this by reflection. */
    public ConditionalS3Log(Configuration configuration) {
        super(configuration);
    }

    @Override
    public void write(
            org.apache.hadoop.fs.Path path, Iterator<String> actions, Boolean overwrite, Configuration configuration)
            throws IOException {
        if (overwrite) {
            super.write(path, actions, true, configuration);
            return;
        }
        var text = new ByteArrayOutputStream();
        actions.forEachRemaining(action -> text.writeBytes((action + "\n").getBytes(UTF_8)));
        byte[] content = text.toByteArray();
        var bucket = (S3AFileSystem) path.getFileSystem(configuration);
        // The check for existence covers a store that ignores If-None-Match.
        if ((bucket.exists(path) || !putIfAbsent(bucket, path, content)) && !hasContent(bucket, path, content)) {
            throw new FileAlreadyExistsException(path.toString());
        }
    }

    private static boolean putIfAbsent(S3AFileSystem bucket, org.apache.hadoop.fs.Path path, byte[] content)
            throws IOException {
        WriteOperationHelper writes = bucket.getWriteOperationHelper();
        PutObjectRequest put = writes.createPutObjectRequest(
                bucket.pathToKey(path), new ByteArrayInputStream(content), content.length, null);
        put.putCustomRequestHeader("If-None-Match", "*");
        try {
            writes.putObject(put);
            return true;
        } catch (IOException e) {
            if (Failure.find(e, AmazonServiceException.class)
                    .filter(answer -> CONFLICT_STATUSES.contains(answer.getStatusCode()))
                    .isEmpty()) {
                throw e;
            }
            return false;
        }
    }

    /** The S3 client retries a put whose reply was lost, and the retry then conflicts with the client's own entry. */
    private static boolean hasContent(S3AFileSystem bucket, org.apache.hadoop.fs.Path path, byte[] content)
            throws IOException {
        try (InputStream stored = bucket.open(path)) {
            return Arrays.equals(stored.readNBytes(content.length + 1), content);
        } catch (FileNotFoundException e) {
            return false;
        }
    }
}
