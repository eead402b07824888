package dev.weir.bench.cluster;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.DriverContract;
import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.PartitionOffset;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Tables;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.ApiServer;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.runtime.engine.progress.ReportWatch;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Plays the nodes and the drivers of a fleet: it marks each pod as running, at an address of its own, and answers there. */
final class FakeDrivers implements AutoCloseable {
    /** No real scheduler takes the pods, and so no volume is ever asked for. */
    static final String SPEC =
            "{driver: {podTemplate: {spec: {schedulerName: stand-in}}}, checkpoint: {storageClassName: stand-in}}";

    private static final String RUNNING = """
            {"status": {"phase": "Running", "podIP": "%s", "conditions": [{"type": "Ready", "status": "True"}],
             "containerStatuses": [{"name": "driver", "image": "", "imageID": "", "ready": true, "restartCount": 0, "state": {"running": {}}}]}}""";

    private final HttpServer server;

    /** It answers as it does in a driver. */
    private final ReportWatch reports = new ReportWatch(this::reportFor, Integer.MAX_VALUE);

    private final ExecutorService kubelets = Executors.newFixedThreadPool(4);
    private final Set<String> started = ConcurrentHashMap.newKeySet();
    private final Stream<String> watch;
    private volatile long batch;
    private volatile int hanging;
    private volatile int ahead = -1;

    /** Pipelines must be named by {@link #name}. */
    FakeDrivers(ApiServer api, Cluster cluster) throws IOException {
        cluster.apply(
                "{apiVersion: storage.k8s.io/v1, kind: StorageClass, metadata: {name: stand-in}, provisioner: kubernetes.io/no-provisioner, volumeBindingMode: WaitForFirstConsumer}");
        // The route and the port are in the node's own network namespace.
        Child.output(List.of("ip", "route", "replace", "local", "10.99.0.0/16", "dev", "lo"), "");
        System.setProperty("sun.net.httpserver.maxIdleConnections", "10000");
        System.setProperty("sun.net.httpserver.nodelay", "true");
        server = HttpServer.create(new InetSocketAddress(DriverContract.PORT), 4096);
        server.createContext(DriverContract.STATUS_PATH, this::answer);
        server.start();
        String pods = "/api/v1/namespaces/" + cluster.namespace() + "/pods";
        watch = api.watch(pods, pod -> {
            String name = pod.at("/metadata/name").asText();
            int number = numberOf(name);
            if (started.add(name)) {
                kubelets.execute(() -> api.patch(
                        pods + "/" + name + "/status",
                        RUNNING.formatted("10.99." + (1 + number / 200) + "." + (1 + number % 200))));
            }
        });
    }

    static String name(int number) {
        return "p" + number;
    }

    static int numberOf(String name) {
        return Integer.parseInt(name.replaceAll("\\D", ""));
    }

    /** From now on every driver reports this batch, but for the first {@code silent}, which take a request and never answer. */
    void commit(long batchId, int silent) {
        hanging = silent;
        batch = batchId;
    }

    /** From now on this driver alone reports the batch after the others'. */
    void advance(int number) {
        ahead = number;
    }

    private void answer(HttpExchange exchange) {
        if (numberAskedIn(exchange) >= hanging) {
            reports.handle(exchange);
        }
    }

    private static int numberAskedIn(HttpExchange exchange) {
        byte[] address = exchange.getLocalAddress().getAddress().getAddress();
        return ((address[2] & 0xFF) - 1) * 200 + (address[3] & 0xFF) - 1;
    }

    private DriverReport reportFor(HttpExchange exchange) {
        int number = numberAskedIn(exchange);
        long id = number == ahead ? batch + 1 : batch;
        List<PartitionOffset> offsets = IntStream.range(0, Orders.PARTITIONS)
                .mapToObj(partition -> PartitionOffset.of("orders", partition, id, id))
                .toList();
        long total = id * offsets.size();
        return DriverReport.of(
                Reason.RUNNING.because("The pipeline is running."),
                new Progress(
                        id,
                        200L,
                        0L,
                        0L,
                        0L,
                        Orders.START,
                        0L,
                        offsets,
                        total,
                        new Ledger(total, 0, 0, 0, 0, 0, total, 0, 0, 0, 0, 0, 0, 0, 0),
                        null,
                        null,
                        Diagnostics.NONE,
                        null,
                        null,
                        Tables.NONE));
    }

    @Override
    public void close() {
        watch.close();
        reports.close();
        kubelets.shutdownNow();
        server.stop(0);
    }
}
