package dev.weir.runtime.output.iceberg.catalog;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.store.GoogleStorage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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

/** Reaches a table's files, on a volume, in S3 or in Google Cloud Storage. Iceberg makes it by reflection, with all that the catalog says of the table's storage. */
public final class TableStore implements FileIO, SupportsStorageCredentials {
    /** Before each setting that the spec's {@code s3} makes, which stands above the catalog's. */
    static final String OF_THE_SPEC = "weir.spec.";

    private static final int MAX_CLIENTS = 8;
    /** Each task gets a copy of this object, and must not build a client of its own. The oldest comes first. */
    private static final Map<List<Object>, S3FileIO> CLIENTS = new LinkedHashMap<>(MAX_CLIENTS, 1, true);

    private Map<String, String> properties = Map.of();
    private List<StorageCredential> vended = List.of();

    public TableStore() {}

    @Override
    public void initialize(Map<String, String> given) {
        Map<String, String> settings = new HashMap<>(given);
        settings.remove(SecretKeys.PROVIDER);
        settings.putAll(PropertyUtil.propertiesWithPrefix(given, OF_THE_SPEC));
        if (settings.containsKey(SecretKeys.PROVIDER)) {
            settings.keySet()
                    .removeIf(
                            name -> name.matches(
                                    "s3\\.(access-key-id|secret-access-key|session-token|remote-signing-enabled)|client\\.refresh-credentials-.*"));
            vended = List.of();
        }
        // With no region the SDK would ask the node for one. The bucket's own is found by a redirect.
        if (!settings.containsKey("client.region")) {
            settings.put("client.region", System.getenv().getOrDefault("AWS_REGION", "us-east-1"));
            settings.putIfAbsent(
                    "s3.cross-region-access-enabled", Boolean.toString(!settings.containsKey("s3.endpoint")));
        }
        // The batch loop waits out an outage, and says so meanwhile.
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
        return VolumeFile.isOne(location)
                ? new VolumeFile(location)
                : bucketOf(location).newInputFile(location);
    }

    @Override
    public InputFile newInputFile(String location, long length) {
        return VolumeFile.isOne(location)
                ? new VolumeFile(location)
                : bucketOf(location).newInputFile(location, length);
    }

    @Override
    public OutputFile newOutputFile(String location) {
        return VolumeFile.isOne(location)
                ? new VolumeFile(location)
                : bucketOf(location).newOutputFile(location);
    }

    @Override
    public void deleteFile(String location) {
        if (VolumeFile.isOne(location)) {
            new VolumeFile(location).delete();
        } else {
            bucketOf(location).deleteFile(location);
        }
    }

    private FileIO bucketOf(String location) {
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
            S3FileIO client = CLIENTS.computeIfAbsent(List.of(properties, vended), key -> connect());
            if (CLIENTS.size() > MAX_CLIENTS) {
                requireNonNull(CLIENTS.remove(CLIENTS.keySet().iterator().next()))
                        .close();
            }
            return client;
        }
    }

    private S3FileIO connect() {
        if (properties.containsKey("s3.endpoint")) {
            // Many other servers refuse the checksums that Amazon's client sends unasked.
            System.getProperties().putIfAbsent("aws.requestChecksumCalculation", "when_required");
            System.getProperties().putIfAbsent("aws.responseChecksumValidation", "when_required");
        }
        var client = new S3FileIO();
        client.setCredentials(vended);
        client.initialize(properties);
        return client;
    }

    /** Made on first use. */
    private static final class Google {
        static final FileIO FILES = connect();

        private static FileIO connect() {
            var configuration = new Configuration();
            GoogleStorage.settings().forEach(configuration::set);
            return new HadoopFileIO(configuration);
        }
    }
}
