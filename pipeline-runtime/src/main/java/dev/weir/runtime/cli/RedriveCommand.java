package dev.weir.runtime.cli;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Health;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.RemotePipeline;
import dev.weir.runtime.common.failure.InvalidInputException;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "redrive",
        description = "Feeds the dead letters on a pipeline's volume through today's spec, once. Mend the spec first.")
final class RedriveCommand extends Subcommand {

    @Parameters(paramLabel = "NAME", description = "A pipeline on the cluster.")
    private String name = "";

    @Mixin
    private TableOption table = new TableOption();

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    @Override
    public Integer call() {
        RemotePipeline pipeline = cluster.pipeline(name);
        RemotePipeline.View view = pipeline.get();
        int number = view.spec().at("/deadLetter/redrive").asInt() + 1;
        Optional<String> one = table.nameIn(view.status());
        if (one.isPresent()) {
            redriveTable(pipeline, view, one.get());
        } else {
            pipeline.setRedrive(number);
            out.println(name + ": spec.deadLetter.redrive is now " + number
                    + ". The letters have been fed when status.redriveDone is " + number + " too.");
        }
        Optional.ofNullable(view.spec().at("/deadLetter/topic").textValue())
                .ifPresent(topic ->
                        out.println("Only those on the volume are fed, not those in the topic " + topic + "."));
        if (view.spec().path("suspend").asBoolean()) {
            out.println("The pipeline is suspended, and feeds them when it is resumed.");
        }
        return Health.READY.exitCode();
    }

    private void redriveTable(RemotePipeline pipeline, RemotePipeline.View view, String one) {
        PipelineSpec before = new TableSpecs(SpecReader.read(view.spec())).of(one);
        if (!before.mayRedrive()) {
            throw new InvalidInputException(
                    "--table: " + one
                            + " is upserted with no upsert.version, so an old change would replace a newer row; send the changes again instead");
        }
        int number = view.spec().at("/deadLetter/redriveTables").path(one).asInt() + 1;
        pipeline.setRedrive(one, number);
        out.println(name + ": spec.deadLetter.redriveTables." + one + " is now " + number
                + ". The letters have been fed when kubectl weir status " + name + " --table=" + one
                + " says that redrive " + (before.deadLetter().redrive() + 1) + " is done.");
    }
}
