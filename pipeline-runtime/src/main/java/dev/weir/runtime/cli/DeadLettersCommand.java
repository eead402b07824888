package dev.weir.runtime.cli;

import dev.weir.api.status.Health;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.RemotePipeline;
import dev.weir.runtime.cli.kubectl.VolumeReader;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.deadletter.DeadLetterFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "dead-letters",
        description = "Prints the dead letters on a pipeline's volume as JSON lines, oldest first.")
final class DeadLettersCommand extends Subcommand {

    @Parameters(paramLabel = "NAME", arity = "0..1", description = "A pipeline on the cluster, instead of --dir.")
    private @Nullable String name;

    @Mixin
    private VolumeOption directory = new VolumeOption();

    @Mixin
    private TableOption table = new TableOption();

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    @Option(
            names = "--cause",
            description = "Print instead the values that the status has last left out of a failure or a warning.")
    private boolean cause;

    @Override
    public Integer call() throws IOException {
        if (cause) {
            printCause();
            return Health.READY.exitCode();
        }
        if (name == null) {
            String path = directory.status().deadLetterPath();
            DeadLetterFiles.print(directory.volumeOf(table).deadLetters(path), out);
            for (Volume each : table.name().isEmpty() ? directory.volume().tables() : List.<Volume>of()) {
                DeadLetterFiles.print(each.deadLetters(path), out);
            }
            return Health.READY.exitCode();
        }
        RemotePipeline pipeline = cluster.pipeline(name);
        RemotePipeline.View view = pipeline.get();
        Optional.ofNullable(view.spec().at("/deadLetter/topic").textValue())
                .ifPresent(topic -> err.println("The dead letters go to the topic " + topic
                        + ". Only those too large for it are on the volume."));
        new VolumeReader(pipeline, view)
                .printDeadLetters(table.nameIn(view.status()).orElse(null), out);
        return Health.READY.exitCode();
    }

    private void printCause() throws IOException {
        if (name != null) {
            RemotePipeline pipeline = cluster.pipeline(name);
            RemotePipeline.View view = pipeline.get();
            new VolumeReader(pipeline, view)
                    .printCause(table.nameIn(view.status()).orElse(null), out);
        } else if (Files.exists(directory.volumeOf(table).cause())) {
            Files.copy(directory.volumeOf(table).cause(), out);
        } else {
            err.println("No failure of " + directory.status().name() + " has left out a value.");
        }
    }
}
