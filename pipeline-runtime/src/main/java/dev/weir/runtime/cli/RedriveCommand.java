package dev.weir.runtime.cli;

import dev.weir.api.status.Health;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import dev.weir.runtime.cli.kubectl.RemotePipeline;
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
    private ClusterOptions cluster = new ClusterOptions();

    @Override
    public Integer call() {
        RemotePipeline pipeline = cluster.pipeline(name);
        RemotePipeline.View view = pipeline.get();
        int number = view.spec().at("/deadLetter/redrive").asInt() + 1;
        pipeline.setRedrive(number);
        out.println(name + ": spec.deadLetter.redrive is now " + number
                + ". The letters have been fed when status.redriveDone is " + number + " too.");
        Optional.ofNullable(view.spec().at("/deadLetter/topic").textValue())
                .ifPresent(topic ->
                        out.println("Only those on the volume are fed, not those in the topic " + topic + "."));
        if (view.spec().path("suspend").asBoolean()) {
            out.println("The pipeline is suspended, and feeds them when it is resumed.");
        }
        return Health.READY.exitCode();
    }
}
