package dev.weir.runtime.spark.session;

import dev.weir.api.DriverContract;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.common.volume.WriterLock;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.scheduler.cluster.k8s.KubernetesExecutorBackend;

/** Runs Spark's executor in a pod that a driver has started. Spark passes its arguments in the environment. */
public final class ExecutorProcess {
    private static final Map<String, String> VARIABLES = Map.of(
            "--driver-url", "SPARK_DRIVER_URL",
            "--executor-id", "SPARK_EXECUTOR_ID",
            "--cores", "SPARK_EXECUTOR_CORES",
            "--app-id", "SPARK_APPLICATION_ID",
            "--hostname", "SPARK_EXECUTOR_POD_IP",
            "--resourceProfileId", "SPARK_RESOURCE_PROFILE_ID",
            "--podName", "SPARK_EXECUTOR_POD_NAME");

    private ExecutorProcess() {}

    public static void run() throws IOException {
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
    }

    private static String variable(String name) {
        return Optional.ofNullable(System.getenv(name))
                .orElseThrow(() -> new InvalidInputException(
                        "weir executor is for the pods that a driver starts, which have " + name + " set."));
    }
}
