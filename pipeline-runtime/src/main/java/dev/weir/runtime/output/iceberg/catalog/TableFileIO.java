package dev.weir.runtime.output.iceberg.catalog;

import static java.util.Objects.requireNonNull;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.store.GoogleStorage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.CatalogProperties;
import org.apache.iceberg.aws.s3.S3FileIO;
import org.apache.iceberg.hadoop.HadoopFileIO;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.io.StorageCredential;
import org.apache.iceberg.io.SupportsStorageCredentials;
import org.apache.iceberg.util.PropertyUtil;

/** Reads and writes files on a volume, in S3 or in Google Cloud Storage. Iceberg creates it by reflection, with the catalog's properties. */
public final class TableFileIO implements FileIO, SupportsStorageCredentials {
    /** The prefix of each property that comes from the spec's {@code s3}. Such a property overrides the catalog's. */
    static final String SPEC_PREFIX = "weir.spec.";

    /** A catalog may vend other credentials for each table and each hour. No request takes this long, so a client that is this idle has no user. */
    private static final Duration MAX_IDLE = Duration.ofMinutes(15);

    /** Clients are shared, because each task gets a copy of this object and must not build its own. */
    private static final Cache<List<Object>, S3FileIO> CLIENTS = CacheBuilder.newBuilder()
            .expireAfterAccess(MAX_IDLE.toMinutes(), TimeUnit.MINUTES)
            .<List<Object>, S3FileIO>removalListener(
                    idle -> requireNonNull(idle.getValue()).close())
            .build();

    private Map<String, String> properties = Map.of();
    private List<StorageCredential> vended = List.of();

    public TableFileIO() {}

    @Override
    public void initialize(Map<String, String> given) {
        Map<String, String> settings = new HashMap<>(given);
        settings.remove(SecretCredentialsProvider.PROVIDER);
        settings.putAll(PropertyUtil.propertiesWithPrefix(given, SPEC_PREFIX));
        if (settings.containsKey(SecretCredentialsProvider.PROVIDER)) {
            settings.keySet()
                    .removeIf(
                            name -> name.matches(
                                    "s3\\.(access-key-id|secret-access-key|session-token|remote-signing-enabled)|client\\.refresh-credentials-.*"));
            vended = List.of();
        }
        // With no region the SDK would ask the node's metadata service. A redirect finds the bucket's real region.
        if (!settings.containsKey("client.region")) {
            settings.put("client.region", System.getenv().getOrDefault("AWS_REGION", "us-east-1"));
            settings.putIfAbsent(
                    "s3.cross-region-access-enabled", Boolean.toString(!settings.containsKey("s3.endpoint")));
        }
        // The engine retries during an outage and reports it meanwhile, so the client should fail fast.
        settings.putIfAbsent("s3.retry.num-retries", "2");
        // An upsert reads the same manifests in batch after batch.
        settings.putIfAbsent(CatalogProperties.IO_MANIFEST_CACHE_ENABLED, "true");
        settings.putIfAbsent(CatalogProperties.IO_MANIFEST_CACHE_MAX_TOTAL_BYTES, Integer.toString(8 << 20));
        properties = settings;
    }

    @Override
    public Map<String, String> properties() {
        return properties;
    }

    @Override
    public void setCredentials(List<StorageCredential> credentials) {
        vended = new ArrayList<>(credentials);
    }

    @Override
    public List<StorageCredential> credentials() {
        return vended;
    }

    @Override
    public InputFile newInputFile(String location) {
        return VolumeFile.isLocal(location)
                ? new VolumeFile(location)
                : objectStorageFor(location).newInputFile(location);
    }

    @Override
    public InputFile newInputFile(String location, long length) {
        return VolumeFile.isLocal(location)
                ? new VolumeFile(location)
                : objectStorageFor(location).newInputFile(location, length);
    }

    @Override
    public OutputFile newOutputFile(String location) {
        return VolumeFile.isLocal(location)
                ? new VolumeFile(location)
                : objectStorageFor(location).newOutputFile(location);
    }

    @Override
    public void deleteFile(String location) {
        if (VolumeFile.isLocal(location)) {
            new VolumeFile(location).delete();
        } else {
            objectStorageFor(location).deleteFile(location);
        }
    }

    private FileIO objectStorageFor(String location) {
        if (GoogleStorage.isAt(location)) {
            return Google.FILES;
        }
        if (!location.matches("(?s)s3[an]?://.*")) {
            throw Fault.FATAL.failure(
                    "Iceberg table",
                    "its file " + location
                            + " is neither on a volume, in S3 nor in Google Cloud Storage; choose a table that is",
                    null);
        }
        synchronized (CLIENTS) {
            List<Object> key = List.of(properties, vended);
            S3FileIO client = CLIENTS.getIfPresent(key);
            if (client == null) {
                client = connect();
                CLIENTS.put(key, client);
            }
            return client;
        }
    }

    private S3FileIO connect() {
        if (properties.containsKey("s3.endpoint")) {
            // Many S3-compatible servers refuse the checksums that Amazon's client sends by default.
            System.getProperties().putIfAbsent("aws.requestChecksumCalculation", "when_required");
            System.getProperties().putIfAbsent("aws.responseChecksumValidation", "when_required");
        }
        var client = new S3FileIO();
        client.setCredentials(vended);
        client.initialize(properties);
        return client;
    }

    /** Holds the client, so that it is created on first use. */
    private static final class Google {
        static final FileIO FILES = connect();

        private static FileIO connect() {
            var configuration = new Configuration();
            GoogleStorage.settings().forEach(configuration::set);
            return new HadoopFileIO(configuration);
        }
    }
}
