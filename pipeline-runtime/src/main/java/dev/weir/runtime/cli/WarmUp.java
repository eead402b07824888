package dev.weir.runtime.cli;

import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.Admin;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;

/**
 * Loads the classes that pipelines need, so that Java can archive them when it exits. The launcher turns archiving on, and every later
 * start maps the archive instead of loading and verifying the classes again.
 */
@Command(
        name = "warm-up",
        description =
                "Archives Weir's classes beside its jar, so that later starts are quicker. Run it once after unpacking.")
final class WarmUp extends Subcommand {
    private static final Logger LOG = LoggerFactory.getLogger(WarmUp.class);
    private static final String PIPELINE = """
            apiVersion: weir.dev/v1alpha1
            kind: StreamPipeline
            metadata: {name: warm-up}
            spec:
              source: {files: {path: in}, schema: 'id string, amount decimal(10,2), at timestamp'}
              watermark: {column: at, delay: 1s}
              dedupe: {keys: [id]}
              transform: {where: amount > 0, select: ['*', 'to_date(at) AS day']}
              mode: aggregate
              aggregate: {window: {size: 1m}, groupBy: [day], metrics: ['count(*) AS n', 'sum(amount) AS total']}
              sink: {parquet: {path: out, partitionBy: [day]}}
            """;
    private static final String RECORDS = """
            {"id":"a","amount":1.50,"at":"2024-01-01T00:00:00Z"}
            {"id":"b","amount":2,"at":1704153600}
            {"id":"c","amount":"none"}
            """;

    /** The classes of Kafka's clients. They are loaded by name, because there is no broker to talk to. */
    private static final Pattern KAFKA = Pattern.compile(
            "org/apache/(kafka/clients|kafka/common/(message|requests|errors|network|record|protocol|metrics|utils|config))/.*\\.class");

    @Override
    public Integer call() throws IOException, URISyntaxException {
        loadKafka(Admin.class);

        Path volume = Files.createTempDirectory("weir-warm-up-");
        Files.writeString(Files.createDirectory(volume.resolve("in")).resolve("records.json"), RECORDS);
        Path file = Files.writeString(volume.resolve("pipeline.yaml"), PIPELINE);
        int code = Weir.execute(out, err, "run", file.toString(), "--once", "--dir", volume.toString());
        DurableFiles.deleteTree(volume);
        return code;
    }

    private static void loadKafka(Class<?> member) throws IOException, URISyntaxException {
        try (var jar = new JarFile(Path.of(member.getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toURI())
                .toFile())) {
            for (JarEntry entry : Collections.list(jar.entries())) {
                if (KAFKA.matcher(entry.getName()).matches()) {
                    load(entry.getName().replaceFirst("\\.class$", "").replace('/', '.'));
                }
            }
        }
    }

    private static void load(String name) {
        try {
            Class.forName(name, false, WarmUp.class.getClassLoader());
        } catch (ClassNotFoundException | LinkageError e) {
            LOG.debug("{} needs a library that is not shipped", name, e);
        }
    }
}
