package dev.weir.runtime.output.store;

import static java.util.Objects.requireNonNullElse;

import com.amazonaws.auth.DefaultAWSCredentialsProviderChain;
import dev.weir.api.spec.S3Spec;
import dev.weir.runtime.common.secret.Secrets;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;

/**
 * A prefix in a bucket, with the Hadoop settings that reach it. The settings name a Secret but hold no key, so they can be sent to tasks.
 *
 * @param root ends in a slash
 */
record Bucket(String root, Map<String, String> settings) implements Serializable {
    private static final String S3A = "fs.s3a.";

    /** Configurations are cached, because each new one parses Hadoop's defaults. */
    private static final Map<Map<String, String>, Configuration> CONFIGURATIONS = new ConcurrentHashMap<>();

    static Bucket of(String url, @Nullable S3Spec s3, Secrets secrets) {
        return new Bucket(
                url.replaceFirst("/+$", "") + "/",
                GoogleStorage.isAt(url)
                        ? GoogleStorage.settings()
                        : s3Settings(requireNonNullElse(s3, new S3Spec(null, null, null, null)), secrets));
    }

    private static Map<String, String> s3Settings(S3Spec spec, Secrets secrets) {
        Map<String, String> settings = new TreeMap<>();
        // The batch loop retries through an outage, and reports it. S3A's own retries would be silent for minutes.
        settings.put(S3A + "attempts.maximum", "2");
        settings.put(S3A + "retry.limit", "2");
        settings.put(S3A + "connection.timeout", "60000");
        settings.put(S3A + "bucket.probe", "0");
        settings.put(S3A + "directory.marker.retention", "keep");
        settings.put(S3A + "fast.upload.buffer", "array");
        settings.put(S3A + "fast.upload.active.blocks", "2");
        settings.put(S3A + "multipart.size", "8M");
        if (spec.endpoint() != null) {
            settings.put(S3A + "endpoint", spec.endpoint());
            settings.put(S3A + "path.style.access", "true");
            settings.put(S3A + "endpoint.region", requireNonNullElse(spec.region(), "us-east-1"));
        } else if (spec.region() != null) {
            settings.put(
                    S3A + "endpoint",
                    "s3." + spec.region() + ".amazonaws.com" + (spec.region().startsWith("cn-") ? ".cn" : ""));
            settings.put(S3A + "endpoint.region", spec.region());
        }
        S3Spec.Encryption encryption = spec.encryption();
        if (encryption != null) {
            settings.put(
                    S3A + "encryption.algorithm",
                    encryption.algorithm() == S3Spec.Algorithm.KMS ? "SSE-KMS" : "AES256");
            Optional.ofNullable(encryption.kmsKeyId()).ifPresent(key -> settings.put(S3A + "encryption.key", key));
        }
        if (spec.credentialsSecret() == null) {
            settings.put(S3A + "aws.credentials.provider", DefaultAWSCredentialsProviderChain.class.getName());
        } else {
            settings.put(S3A + "aws.credentials.provider", SecretCredentials.class.getName());
            settings.put(SecretCredentials.NAME, spec.credentialsSecret());
            Optional.ofNullable(secrets.directory())
                    .ifPresent(folder -> settings.put(SecretCredentials.DIRECTORY, folder));
        }
        return settings;
    }

    Path path(String name) {
        return new Path(root + name);
    }

    /** Returns Hadoop's cached client, which the whole process shares for this bucket. */
    FileSystem files() throws IOException {
        return path("").getFileSystem(configuration());
    }

    Configuration configuration() {
        return CONFIGURATIONS.computeIfAbsent(settings, given -> {
            var configuration = new Configuration();
            given.forEach(configuration::set);
            return configuration;
        });
    }

    List<FileStatus> list(FileSystem client, String folder) throws IOException {
        try {
            return List.of(client.listStatus(path(folder)));
        } catch (FileNotFoundException e) {
            return List.of();
        }
    }

    static List<String> names(List<FileStatus> objects) {
        return objects.stream()
                .map(object -> object.getPath().getName())
                .sorted()
                .toList();
    }
}
