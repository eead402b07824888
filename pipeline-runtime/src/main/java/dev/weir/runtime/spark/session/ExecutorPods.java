package dev.weir.runtime.spark.session;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.DriverContract;
import dev.weir.api.ExecutorPlan;
import dev.weir.api.Pipeline;
import dev.weir.api.Quantities;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.UUID;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.SparkConf;

/**
 * Executors as the operator has planned them.
 *
 * @param address the IP address of the driver's pod
 */
public record ExecutorPods(ExecutorPlan plan, Pipeline pipeline, Volume volume, String address)
        implements ExecutorSetup {
    static final String MASTER = "k8s://https://kubernetes.default.svc";

    private static final String KUBERNETES = "spark.kubernetes.";
    private static final int SECRET_BYTES = 32;
    private static final int MAX_PREFIX_LENGTH = 36;

    @Override
    public int count() {
        return plan.count();
    }

    @Override
    public void configure(SparkConf settings) {

        settings.setMaster(MASTER)
                .set("spark.driver.host", SparkSessions.asHost(address))
                .set("spark.driver.bindAddress", SparkSessions.asHost(address))
                .set("spark.executor.instances", Integer.toString(plan.count()))
                .set("spark.executor.cores", Integer.toString(plan.cores()))
                .set("spark.executor.failuresValidityInterval", "10m")
                .setExecutorEnv(SinkLibraries.VARIABLE, SinkLibraries.added())
                .set(KUBERNETES + "namespace", pipeline.namespace())
                .set(KUBERNETES + "driver.pod.name", DriverContract.podName(pipeline.name()))
                .set(KUBERNETES + "executor.podNamePrefix", prefix())
                // The pod of a failed executor stays, so that the operator can report why it failed.
                .set(KUBERNETES + "executor.deleteOnTermination", "false")
                // With these three, the driver needs rights on nothing but pods.
                .set(KUBERNETES + "executor.disableConfigMap", "true")
                .set(KUBERNETES + "driver.service.deleteOnTermination", "false")
                .set(KUBERNETES + "driver.ownPersistentVolumeClaim", "false");
        Uncheck.accept(this::describePod, settings);
        Uncheck.accept(this::authenticate, settings);
    }

    /** Spark overrides the image and the resources of a pod template, so they are repeated as settings. */
    private void describePod(SparkConf settings) throws IOException {
        JsonNode container = plan.pod().at("/spec/containers/0");
        JsonNode resources = container.path("resources");
        long mebibytes = Quantities.parse(resources.at("/limits/memory").asText())
                        .orElseThrow()
                        .longValue()
                >> 20;
        Path template = Files.writeString(
                Files.createTempFile("executor-", ".json"), plan.pod().toString());
        settings.set(KUBERNETES + "executor.podTemplateFile", template.toString())
                .set(KUBERNETES + "container.image", container.path("image").asText())
                .set(
                        KUBERNETES + "container.image.pullPolicy",
                        container.path("imagePullPolicy").asText())
                .set(
                        KUBERNETES + "executor.request.cores",
                        resources
                                .at("/requests/cpu")
                                .asText(resources.at("/limits/cpu").asText()))
                .set("spark.executor.memory", mebibytes / 2 + "m")
                .set("spark.executor.memoryOverhead", mebibytes - mebibytes / 2 + "m");
    }

    /**
     * Spark would show its RPC secret in each executor's pod spec, so the secret is a file on the volume. Connections
     * are encrypted, because tasks carry passwords.
     */
    private void authenticate(SparkConf settings) throws IOException {
        byte[] secret = new byte[SECRET_BYTES];
        new SecureRandom().nextBytes(secret);
        DurableFiles.write(volume.rpcSecret(), secret);
        settings.set("spark.authenticate", "true")
                .set("spark.authenticate.secret.file", volume.rpcSecret().toString())
                .set("spark.network.crypto.enabled", "true")
                .set("spark.network.crypto.saslFallback", "false");
    }

    /** The prefix must be a valid host name, and differ from that of an earlier driver's pods, which may still be terminating. */
    private String prefix() {
        String name = pipeline.name().replace('.', '-');
        return name.substring(0, Math.min(name.length(), MAX_PREFIX_LENGTH)) + "-"
                + UUID.randomUUID().toString().substring(0, 5);
    }
}
