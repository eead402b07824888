package dev.weir.runtime.cli;

import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.status.Health;
import dev.weir.runtime.cli.audit.Audit;
import dev.weir.runtime.cli.audit.DatabaseAudit;
import dev.weir.runtime.cli.audit.Verdict;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.RemoteAudit;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "audit",
        description = {
            "Reads the topic's committed range again through Spark's own connector, and compares it with the ledger and the sink. It changes nothing.",
            "Exits with 0 if they agree, and with 3 if not."
        })
final class AuditCommand extends Subcommand {

    @Parameters(
            paramLabel = "FILE|NAME",
            description = "A YAML file with one StreamPipeline, or the name of one on the cluster.")
    private Path path = Path.of("");

    @Mixin
    private VolumeOption directory = new VolumeOption();

    @Mixin
    private SecretsOption secrets = new SecretsOption();

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    @Mixin
    private DatabaseOptions database = new DatabaseOptions();

    @Override
    public Integer call() throws IOException {
        if (!Files.isRegularFile(path) && path.toString().matches("[a-z0-9][-a-z0-9]*")) {
            return new RemoteAudit(cluster.pipeline(path.toString())).run(out, database.arguments(), database.secret());
        }
        PipelineFile file = PipelineFile.read(path);
        Manifest manifest = file.only();
        Pipeline pipeline = file.check(manifest, manifest::pipeline);
        if (pipeline.spec().source().kafka() == null) {
            throw new InvalidInputException(path + ": the pipeline reads files, and an audit reads a topic");
        }
        Optional<String> source = database.url();
        source.ifPresent(any -> DatabaseAudit.requireAReplica(pipeline.spec()));
        var factory = new ComponentFactory(directory.volume(), secrets.secrets(), out);
        Path scratch = Files.createTempDirectory("weir-audit-");
        try (PipelineComponents components = file.check(manifest, () -> factory.build(pipeline))) {
            Verdict verdict = source.isPresent()
                    ? new DatabaseAudit(components, scratch).run(source.get(), database.login(secrets.secrets()))
                    : new Audit(components, secrets.secrets(), scratch).run();
            out.println(verdict.report());
            return (verdict.agrees() ? Health.READY : Health.NEEDS_PERSON).exitCode();
        } finally {
            DurableFiles.deleteTree(scratch);
        }
    }
}
