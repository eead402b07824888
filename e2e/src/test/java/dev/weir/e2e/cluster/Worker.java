package dev.weir.e2e.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Wait;
import java.util.stream.Stream;

/** One of the cluster's further nodes. Those with an even number give their pods IPv6 addresses first. */
record Worker(int number) {
    /** The part of a pod's spec that puts it on some worker. */
    static final String PLACEMENT = """
            tolerations: [{key: weir.dev/worker, operator: Exists}], nodeSelector: {weir.dev/worker: 'true'}""";

    private static final String OUT_OF_SERVICE = "node.kubernetes.io/out-of-service=nodeshutdown:NoExecute";

    String name() {
        return "worker-" + number;
    }

    /** Whatever an earlier test did to it, it takes pods afterwards. */
    void start() {
        order("start");
        order("heal");
        ClusterTest.SYSTEM.tryKubectl("", "taint", "node", name(), OUT_OF_SERVICE + "-");
        kubectl("label", "node", name(), "--overwrite", "weir.dev/worker=true");
        uncordon();
        Wait.patiently()
                .until(() -> ClusterTest.SYSTEM
                                .get("node", name())
                                .at("/spec/taints")
                                .size()
                        == 1);
    }

    void cordon() {
        kubectl("cordon", name());
    }

    void uncordon() {
        kubectl("uncordon", name());
    }

    void drain() {
        kubectl("drain", name(), "--delete-emptydir-data");
    }

    void declareOutOfService() {
        kubectl("taint", "node", name(), OUT_OF_SERVICE);
    }

    /** See e2e/node/worker. */
    String order(String action, String... arguments) {
        return Child.output(
                Stream.concat(
                                Stream.of(
                                        Project.ROOT.resolve("e2e/node/worker").toString(),
                                        action,
                                        Integer.toString(number)),
                                Stream.of(arguments))
                        .toList(),
                "");
    }

    void signal(JsonNode pod, String signal) {
        order("exec", "ctr", "tasks", "kill", "--signal", signal, Cluster.containerOf(pod));
    }

    private static void kubectl(String... arguments) {
        ClusterTest.SYSTEM.kubectl(arguments);
    }
}
