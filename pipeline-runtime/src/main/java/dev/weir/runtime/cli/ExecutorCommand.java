package dev.weir.runtime.cli;

import dev.weir.api.DriverContract;
import dev.weir.api.status.Health;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.WriterLock;
import dev.weir.runtime.spark.session.ExecutorPods;
import dev.weir.runtime.spark.session.SinkLibraries;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.spark.scheduler.cluster.k8s.KubernetesExecutorBackend;
import picocli.CommandLine.Command;

/** The command that Spark starts in an executor pod. Spark passes all settings as environment variables. */
@Command(name = "executor", hidden = true)
final class ExecutorCommand implements Callable<Integer> {
    private static final Map<String, String> VARIABLES = Map.of(
            "--driver-url", "SPARK_DRIVER_URL",
            "--executor-id", "SPARK_EXECUTOR_ID",
            "--cores", "SPARK_EXECUTOR_CORES",
            "--app-id", "SPARK_APPLICATION_ID",
            "--hostname", "SPARK_EXECUTOR_POD_IP",
            "--resourceProfileId", "SPARK_RESOURCE_PROFILE_ID",
            "--podName", "SPARK_EXECUTOR_POD_NAME");

    @Override
    public Integer call() throws IOException {
        String[] arguments = VARIABLES.entrySet().stream()
                .flatMap(flag -> Stream.of(
                        flag.getKey(),
                        flag.getKey().equals("--hostname")
                                ? SparkSessions.asHost(variable(flag.getValue()))
                                : variable(flag.getValue())))
                .toArray(String[]::new);
        System.getenv().forEach((name, option) -> {
            int equals = option.indexOf('=');
            if (name.startsWith("SPARK_JAVA_OPT_") && option.startsWith("-D") && equals > 0) {
                System.setProperty(option.substring("-D".length(), equals), option.substring(equals + 1));
            }
        });
        // Spark reads a secret from a file only if it knows that it is on Kubernetes, and does not tell an executor.
        System.setProperty("spark.master", ExecutorPods.MASTER);
        List.of(variable(SinkLibraries.VARIABLE).split(",", -1)).forEach(SinkLibraries::add);
        SparkSessions.identifyAs(variable("SPARK_EXECUTOR_POD_IP"));
        WriterLock lock = WriterLock.share(new Volume(Path.of(DriverContract.VOLUME_PATH)).executorsLockFile());
        try (lock) {
            KubernetesExecutorBackend.main(arguments);
        }
        return Health.READY.exitCode();
    }

    private static String variable(String name) {
        return Optional.ofNullable(System.getenv(name))
                .orElseThrow(() -> new InvalidInputException(
                        "weir executor is for the pods that a driver starts, which have " + name + " set."));
    }
}
