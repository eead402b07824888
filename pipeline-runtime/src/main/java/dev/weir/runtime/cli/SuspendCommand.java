package dev.weir.runtime.cli;

import dev.weir.api.status.Health;
import dev.weir.runtime.cli.kubectl.ClusterOptions;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** Both {@code suspend} and {@code resume}. */
abstract class SuspendCommand extends Subcommand {
    private final boolean suspended;

    @Parameters(paramLabel = "NAME", description = "A pipeline on the cluster.")
    private String name = "";

    @Mixin
    private ClusterOptions cluster = new ClusterOptions();

    private SuspendCommand(boolean suspended) {
        this.suspended = suspended;
    }

    @Command(name = "suspend", description = "Stops a pipeline after its current batch, and keeps everything.")
    static final class Suspend extends SuspendCommand {
        Suspend() {
            super(true);
        }
    }

    @Command(name = "resume", description = "Lets a suspended pipeline go on.")
    static final class Resume extends SuspendCommand {
        Resume() {
            super(false);
        }
    }

    @Override
    public Integer call() {
        cluster.pipeline(name).setSuspended(suspended);
        out.println(name + ": spec.suspend is now " + suspended + ".");
        return Health.READY.exitCode();
    }
}
