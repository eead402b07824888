package dev.weir.runtime.cli;

import dev.weir.api.status.Health;
import dev.weir.runtime.spark.session.ExecutorProcess;
import java.io.IOException;
import picocli.CommandLine.Command;

/** The command that Spark starts in an executor pod. */
@Command(name = "executor", hidden = true)
final class ExecutorCommand extends Subcommand {

    @Override
    public Integer call() throws IOException {
        ExecutorProcess.run();
        return Health.READY.exitCode();
    }
}
