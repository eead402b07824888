package dev.weir.operator;

import dev.weir.operator.model.StreamPipeline;
import dev.weir.operator.observe.ManagedFields;
import io.fabric8.kubernetes.api.model.coordination.v1.Lease;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.ConfigBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.extended.leaderelection.LeaderCallbacks;
import io.javaoperatorsdk.operator.Operator;
import io.javaoperatorsdk.operator.RegisteredController;
import io.javaoperatorsdk.operator.api.config.LeaderElectionConfiguration;
import io.javaoperatorsdk.operator.api.config.LeaderElectionConfigurationBuilder;
import java.io.IOException;
import java.time.Clock;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The operator's process. */
public final class WeirOperator {
    private static final Logger LOG = LoggerFactory.getLogger(WeirOperator.class);
    private static final int RECONCILE_THREADS = 8;

    /** The client's default of ten retries would delay a reconcile, and the status that reports the outage, by twenty seconds. */
    private static final int MAX_REQUEST_RETRIES = 3;

    private static final String LEADER_METRIC =
            "# HELP weir_operator_leader Whether this replica leads.\n# TYPE weir_operator_leader gauge\nweir_operator_leader ";

    private WeirOperator() {}

    public static void main(String[] arguments) {
        try {
            start(Settings.from(System.getenv()));
        } catch (IOException | RuntimeException e) {
            LOG.error("The operator cannot start", e);
            System.exit(1);
        }
    }

    private static void start(Settings settings) throws IOException {
        KubernetesClient client = new KubernetesClientBuilder()
                .withKubernetesSerialization(ManagedFields.trimmingSerialization())
                .withConfig(new ConfigBuilder(Config.autoConfigure(null))
                        .withRequestRetryBackoffLimit(MAX_REQUEST_RETRIES)
                        .build())
                .build();
        var reconciler = new PipelineReconciler(client, settings, Clock.systemUTC());

        var started = new AtomicBoolean();
        var leading = new AtomicBoolean();
        // Only the leader exports the pipelines' metrics, so that each pipeline has one series.
        Probes.serve(started::get, () -> LEADER_METRIC + (leading.get() ? "1\n" + reconciler.metrics() : "0\n"));

        // A leader that loses its lease exits. Even two leaders could not create two drivers, because the pod's name
        // is fixed.
        LeaderElectionConfiguration election = LeaderElectionConfigurationBuilder.aLeaderElectionConfiguration(
                        settings.lease())
                .withLeaderCallbacks(
                        new LeaderCallbacks(() -> leading.set(true), () -> leading.set(false), leader -> {}))
                .build();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> releaseLease(client, settings.lease())));
        var operator = new Operator(options -> options.withKubernetesClient(client)
                .withConcurrentReconciliationThreads(RECONCILE_THREADS)
                .withLeaderElectionConfiguration(election));
        if (settings.namespaces().isEmpty()) {
            operator.register(reconciler);
            operator.start();
        } else {
            var served = new ServedNamespaces(client, settings.namespaces());
            Set<String> first = served.await();
            RegisteredController<StreamPipeline> controller =
                    operator.register(reconciler, options -> options.settingNamespaces(first));
            operator.start();
            served.follow(first, controller::changeNamespaces);
        }
        started.set(true);
    }

    /**
     * Releases the lease, so that the next operator need not wait for it to expire. The SDK uses the pod's name as the
     * holder's identity.
     */
    private static void releaseLease(KubernetesClient client, String name) {
        try {
            Lease lease = client.leases().withName(name).get();
            if (lease != null && Objects.equals(lease.getSpec().getHolderIdentity(), System.getenv("HOSTNAME"))) {
                lease.getSpec().setHolderIdentity("");
                lease.getSpec().setLeaseDurationSeconds(1);
                client.resource(lease).update();
            }
        } catch (KubernetesClientException e) {
            LOG.info("The lease was not given up, and runs out by itself: {}", e.getMessage());
        }
    }
}
