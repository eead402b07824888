package dev.weir.e2e;

import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Iceberg's reference REST catalog in a process of its own, with its warehouse in the shared S3 server. */
public final class RestCatalog implements AutoCloseable {
    public final String uri;
    public final String bucket;

    private final ObjectStore store = Services.objectStore();
    private final Scratch directory = Scratch.create("catalog");
    private final Child server;

    RestCatalog() {
        int port = Scratch.freePort();
        uri = "http://127.0.0.1:" + port;
        bucket = store.newBucket();
        List<String> command = Project.java(
                "-Daws.requestChecksumCalculation=when_required",
                "-jar",
                Project.ROOT.resolve("e2e/catalog/target/weir-e2e-catalog.jar").toString(),
                Integer.toString(port),
                "uri=jdbc:sqlite:" + directory.path().resolve("catalog.db"),
                "clients=1",
                "jdbc.schema-version=V1",
                "warehouse=s3://" + bucket,
                "io-impl=org.apache.iceberg.aws.s3.S3FileIO",
                "s3.path-style-access=true",
                "client.region=us-east-1");
        store.icebergSettings().forEach((name, value) -> command.add(name + "=" + value));
        server = Child.start(command);
        server.awaitWhileAlive(() -> Scratch.isListening("127.0.0.1", port));
    }

    public IcebergReader reader(String table) {
        Map<String, String> settings = new HashMap<>(store.icebergSettings());
        settings.putAll(Map.of("type", "rest", "uri", uri));
        return IcebergReader.in(settings, table);
    }

    @Override
    public void close() {
        server.close();
        directory.close();
    }
}
