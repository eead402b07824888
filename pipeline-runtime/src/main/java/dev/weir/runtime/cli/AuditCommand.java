package dev.weir.runtime.cli;

import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.status.Health;
import dev.weir.api.status.TableReport;
import dev.weir.runtime.cli.audit.Audit;
import dev.weir.runtime.cli.audit.DatabaseAudit;
import dev.weir.runtime.cli.audit.Verdict;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.RemoteAudit;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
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
    private TableOption table = new TableOption();

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    @Mixin
    private DatabaseOptions database = new DatabaseOptions();

    @Override
    public Integer call() throws IOException {
        if (!Files.isRegularFile(path) && path.toString().matches("[a-z0-9][-a-z0-9]*")) {
            return new RemoteAudit(cluster.pipeline(path.toString()))
                    .run(
                            out,
                            Stream.concat(
                                            database.arguments().stream(),
                                            table.name().stream().map(one -> "--table=" + one))
                                    .toList(),
                            database.secret());
        }
        PipelineFile file = PipelineFile.read(path);
        Manifest manifest = file.only();
        Pipeline pipeline = file.check(manifest, manifest::pipeline);
        if (pipeline.spec().source().kafka() == null) {
            throw new InvalidInputException(path + ": the pipeline reads files, and an audit reads a topic");
        }
        Optional<String> one = table.nameIn(pipeline.spec());
        if (one.isPresent() || !pipeline.spec().hasManyTables()) {
            return audit(
                    file,
                    pipeline,
                    one.isEmpty() ? one : table.nameIn(directory.status().status()));
        }
        return auditAll(file, pipeline);
    }

    /** A table that cannot be audited is named, and passed over. */
    private int auditAll(PipelineFile file, Pipeline pipeline) throws IOException {
        List<String> differing = new ArrayList<>();
        List<String> passedOver = new ArrayList<>();
        List<String> names = directory.status().status().progress().ofTables().listed().stream()
                .map(TableReport::name)
                .sorted()
                .toList();
        for (String name : names) {
            out.println(name + ":");
            try {
                if (audit(file, pipeline, Optional.of(name)) != Health.READY.exitCode()) {
                    differing.add(name);
                }
            } catch (InvalidInputException | Failure e) {
                out.println(e.getMessage());
                passedOver.add(name);
            }
            out.println();
        }
        int agreeing = names.size() - differing.size() - passedOver.size();
        out.println(agreeing + " of " + names.size() + " tables agree."
                + (differing.isEmpty() ? "" : " These do not: " + String.join(", ", differing) + ".")
                + (passedOver.isEmpty() ? "" : " These could not be audited: " + String.join(", ", passedOver) + "."));
        return (!differing.isEmpty() ? Health.NEEDS_PERSON : passedOver.isEmpty() ? Health.READY : Health.WAITING)
                .exitCode();
    }

    private int audit(PipelineFile file, Pipeline whole, Optional<String> name) throws IOException {
        Pipeline pipeline = name.map(whole::forTable).orElse(whole);
        Optional<String> source = database.url();
        source.ifPresent(
                any -> DatabaseAudit.requireAReplica(pipeline, whole.spec().routesRecords()));
        var factory = new ComponentFactory(directory.volume(), secrets.secrets(), out);
        Path scratch = Files.createTempDirectory("weir-audit-");
        try (PipelineComponents components = file.check(file.only(), () -> factory.build(pipeline))) {
            Verdict verdict = source.isPresent()
                    ? new DatabaseAudit(components, scratch).run(source.get(), database.login(secrets.secrets()))
                    : new Audit(components, secrets.secrets(), scratch).run(whole.spec());
            out.println(verdict.report());
            return (verdict.agrees() ? Health.READY : Health.NEEDS_PERSON).exitCode();
        } finally {
            DurableFiles.deleteTree(scratch);
        }
    }
}
