package dev.weir.api;

import java.time.Duration;

/** The ports, paths and names on which the operator and the runtime in a driver pod agree. */
public final class DriverContract {
    public static final int PORT = 8080;
    public static final String STATUS_PATH = "/status";

    /** How long a driver holds a status request whose {@code If-None-Match} still matches its report. */
    public static final Duration LONG_POLL_TIMEOUT = Duration.ofSeconds(20);

    public static final String READY_PATH = "/readyz";
    public static final String METRICS_PATH = "/metrics";

    /** Where a pod mounts the pipeline's volume, and the user that it runs as. */
    public static final String VOLUME_PATH = "/data";

    public static final long USER = 10001;

    /** Where a pod mounts its Secrets. */
    public static final String SECRETS_PATH = "/etc/weir/secrets";

    /** The folder of the volume under which each claim that a sink names is mounted. */
    public static final String CLAIMS_FOLDER = "claims";

    public static final String CHECKPOINT_FOLDER = "checkpoint";

    /** The variable that holds a driver's own address, by which its executors reach it. */
    public static final String POD_IP = "WEIR_POD_IP";

    /** The kubelet keeps this many bytes of a termination message. */
    public static final int TERMINATION_MESSAGE_BYTES = 4096;

    private DriverContract() {}

    /** The pod's name is fixed, so the API server itself refuses a second driver. */
    public static String podName(String pipeline) {
        return pipeline + "-driver";
    }

    public static String claimName(String pipeline) {
        return pipeline + "-checkpoint";
    }
}
