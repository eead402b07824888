package dev.weir.runtime.cli;

import dev.weir.api.status.Health;
import dev.weir.runtime.spark.session.ExecutorProcess;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

/** The command that Spark starts in an executor pod. */
@Command(name = "executor", hidden = true)
final class ExecutorCommand implements Callable<Integer> {

    @Override
    public Integer call() throws IOException {
        ExecutorProcess.run();
        return Health.READY.exitCode();
    }
}
