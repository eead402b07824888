package dev.weir.runtime.cli;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Json;
import dev.weir.api.spec.Mode;
import dev.weir.api.status.Health;
import dev.weir.api.status.Phase;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Tables;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.KubectlException;
import dev.weir.runtime.cli.kubectl.RemotePipeline;
import dev.weir.runtime.cli.kubectl.VolumeReader;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.engine.StopSignal;
import dev.weir.runtime.engine.progress.StatusFile;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "status",
        description = "Shows a pipeline's status: from the cluster by its name, or from its volume alone.")
final class StatusCommand extends Subcommand {
    private static final Duration REFRESH = Duration.ofSeconds(2);
    private static final String CLEAR_SCREEN = "\033[H\033[2J";

    @Parameters(paramLabel = "NAME", arity = "0..1", description = "A pipeline on the cluster, instead of --dir.")
    private @Nullable String name;

    @Mixin
    private VolumeOption directory = new VolumeOption();

    @Mixin
    private TableOption table = new TableOption();

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    @Option(
            names = {"-o", "--output"},
            paramLabel = "FORMAT",
            description = "table (the default) or json.")
    private Format format = Format.TABLE;

    @Option(
            names = {"-w", "--watch"},
            description = "Show it again every 2 seconds, with the course of the lag.")
    private boolean watch;

    enum Format {
        TABLE,
        JSON
    }

    @Override
    public Integer call() throws IOException {
        var lag = new Sparkline();
        var stop = new StopSignal();
        do {
            StatusScreen screen = read();
            if (format == Format.JSON) {
                out.println(Json.MAPPER.valueToTree(screen.status()).toPrettyString());
            } else if (watch) {
                lag.add(screen.status().progress().lag());
                out.println((Help.Ansi.AUTO.enabled() ? CLEAR_SCREEN : "") + screen.render() + "\n\nLAG " + lag + "\n");
            } else {
                out.println(screen.render());
            }
        } while (watch && !out.checkError() && !stop.await(REFRESH));
        return Health.READY.exitCode();
    }

    private StatusScreen read() throws IOException {
        if (name == null) {
            return screenOf(directory.statusOf(directory.volumeOf(table)));
        }
        RemotePipeline pipeline = cluster.pipeline(name);
        RemotePipeline.View view = pipeline.get();
        var volume = new VolumeReader(pipeline, view);
        Optional<String> one = table.nameIn(view.status());
        if (one.isPresent()) {
            return screenOf(volume.status(one.get())
                    .orElseThrow(() -> new InvalidInputException("--table: " + name + " has no table " + one.get()
                            + "; leave the option out to list its tables")));
        }
        PipelineStatus status = withAllTables(view.status(), pipeline, volume);
        return new StatusScreen(
                name,
                Json.MAPPER.convertValue(view.spec().get("mode"), Mode.class),
                status,
                status.observedGeneration() != view.generation(),
                format == Format.TABLE && status.phase() == Phase.RUNNING && pipeline.isKnownToHaveNoDriver(),
                Instant.now());
    }

    private static StatusScreen screenOf(StatusFile.Entry entry) {
        return new StatusScreen(
                entry.name() + (entry.table() == null ? "" : "/" + entry.table()),
                entry.mode(),
                entry.status(),
                false,
                false,
                Instant.now());
    }

    /** A resource lists only some tables. A running driver has all on its volume, for a user who may exec in its pod. */
    private static PipelineStatus withAllTables(PipelineStatus status, RemotePipeline pipeline, VolumeReader volume) {
        Tables listed = status.progress().ofTables();
        try {
            if (listed.listed().size() >= requireNonNullElse(listed.tableCount(), 0)
                    || pipeline.runningDriver().isEmpty()) {
                return status;
            }
            Tables all = volume.status(null)
                    .map(entry -> entry.status().progress().ofTables())
                    .orElse(listed);
            return new PipelineStatus(
                    status.observedGeneration(),
                    status.phase(),
                    status.conditions(),
                    status.observedAt(),
                    status.progress().withTables(all),
                    status.operatorStatus());
        } catch (KubectlException e) {
            return status;
        }
    }
}
