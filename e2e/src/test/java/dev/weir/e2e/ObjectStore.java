package dev.weir.e2e;

import com.amazonaws.auth.AWSStaticCredentialsProvider;
import com.amazonaws.auth.BasicAWSCredentials;
import com.amazonaws.client.builder.AwsClientBuilder;
import com.amazonaws.services.s3.AmazonS3;
import com.amazonaws.services.s3.AmazonS3ClientBuilder;
import com.amazonaws.services.s3.iterable.S3Objects;
import com.amazonaws.services.s3.model.S3ObjectSummary;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Unchecked;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** A real server of the S3 protocol, which checks signatures, in a process of its own. */
public final class ObjectStore implements AutoCloseable {
    public static final Map<String, String> KEYS =
            Map.of("AWS_ACCESS_KEY_ID", "weir", "AWS_SECRET_ACCESS_KEY", "s3-Pa55word");

    public final String endpoint;
    public final AmazonS3 client;
    private final Scratch directory = Scratch.create("s3");
    private final Child server;

    ObjectStore(String host) {
        endpoint = "http://" + host + ":" + Scratch.freePort();
        var keys = new BasicAWSCredentials(KEYS.get("AWS_ACCESS_KEY_ID"), KEYS.get("AWS_SECRET_ACCESS_KEY"));
        Path settings = Unchecked.get(() -> Files.writeString(directory.path().resolve("s3.properties"), """
                s3proxy.endpoint=%s
                s3proxy.authorization=aws-v2-or-v4
                s3proxy.identity=%s
                s3proxy.credential=%s
                s3proxy.ignore-unknown-headers=true
                jclouds.provider=transient
                """.formatted(
                        endpoint, keys.getAWSAccessKeyId(), keys.getAWSSecretKey())));
        server = Child.start(Project.java(
                "-cp",
                Project.ROOT.resolve("e2e/s3/target/lib") + "/*",
                "org.gaul.s3proxy.Main",
                "--properties",
                settings.toString()));
        client = AmazonS3ClientBuilder.standard()
                .withEndpointConfiguration(new AwsClientBuilder.EndpointConfiguration(endpoint, "us-east-1"))
                .withPathStyleAccessEnabled(true)
                .withCredentials(new AWSStaticCredentialsProvider(keys))
                .build();
        server.awaitWhileAlive(
                () -> Scratch.isListening(host, URI.create(endpoint).getPort()));
    }

    /** As Iceberg and PyIceberg name them. */
    public Map<String, String> icebergSettings() {
        return Map.of(
                "s3.endpoint",
                endpoint,
                "s3.region",
                "us-east-1",
                "s3.access-key-id",
                KEYS.get("AWS_ACCESS_KEY_ID"),
                "s3.secret-access-key",
                KEYS.get("AWS_SECRET_ACCESS_KEY"));
    }

    public String newBucket() {
        return client.createBucket(Services.uniqueName("lake")).getName();
    }

    /** Copies every object into a new folder, for readers of files. */
    public Path download(String bucket) {
        Path copy = directory.path().resolve(Services.uniqueName(bucket));
        for (S3ObjectSummary object : S3Objects.inBucket(client, bucket)) {
            if (!object.getKey().endsWith("/")) {
                Unchecked.run(() -> {
                    Path file = copy.resolve(object.getKey());
                    Files.createDirectories(file.getParent());
                    try (InputStream content =
                            client.getObject(bucket, object.getKey()).getObjectContent()) {
                        Files.copy(content, file);
                    }
                });
            }
        }
        return copy;
    }

    @Override
    public void close() {
        client.shutdown();
        server.close();
        directory.close();
    }
}
