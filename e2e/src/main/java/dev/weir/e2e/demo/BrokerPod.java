package dev.weir.e2e.demo;

import dev.weir.api.Json;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.Scratch;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A broker at kafka:9092 for the namespace's pods, and through a forwarded port for this process. */
final class BrokerPod implements AutoCloseable {
    private static final int FORWARDED = 9094;

    private static final String OBJECTS = """
            apiVersion: v1
            kind: Service
            metadata: {name: kafka}
            spec: {selector: {app: kafka}, ports: [{port: 9092}]}
            ---
            apiVersion: v1
            kind: Pod
            metadata: {name: kafka, labels: {app: kafka}}
            spec:
              enableServiceLinks: false
              terminationGracePeriodSeconds: 1
              imagePullSecrets: %1$s
              securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
              containers:
                - name: kafka
                  image: %2$s
                  resources: {requests: {cpu: 100m}, limits: {memory: 768Mi}}
                  securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
                  readinessProbe: {tcpSocket: {port: 9092}, periodSeconds: 2}
                  command:
                    - sh
                    - -ec
                    - |
                      cat >/tmp/settings <<END
                      process.roles=broker,controller
                      node.id=1
                      controller.quorum.voters=1@127.0.0.1:9093
                      controller.listener.names=CONTROLLER
                      listeners=PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093,FORWARDED://127.0.0.1:%3$d
                      advertised.listeners=PLAINTEXT://kafka:9092,FORWARDED://127.0.0.1:%4$d
                      listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,FORWARDED:PLAINTEXT
                      log.dirs=/tmp/data
                      log.cleaner.dedupe.buffer.size=8388608
                      offsets.topic.num.partitions=1
                      offsets.topic.replication.factor=1
                      END
                      export CLASSPATH='/opt/kafka/lib/*' JDK_JAVA_OPTIONS='-Xmx400m -XX:TieredStopAtLevel=1'
                      java kafka.tools.StorageTool format --ignore-formatted --cluster-id=V2VpckRlbW9XZWlyRGVtbw --config=/tmp/settings
                      exec java kafka.Kafka /tmp/settings
            """;

    private final int port = Scratch.freePort();
    private final Child forward;

    BrokerPod(Cluster cluster, String image, Optional<String> pullSecret) {
        cluster.apply(OBJECTS.formatted(
                Json.write(pullSecret.map(name -> Map.of("name", name)).stream().toList()),
                Json.write(image),
                FORWARDED,
                port));
        cluster.kubectl("wait", "pod/kafka", "--for=condition=Ready", "--timeout=280s");
        forward = Child.start(List.of(
                "kubectl",
                "--namespace",
                cluster.namespace(),
                "port-forward",
                "--address=127.0.0.1",
                "pod/kafka",
                port + ":" + FORWARDED));
        forward.awaitWhileAlive(() -> forward.out().contains("Forwarding"));
    }

    String bootstrapServers() {
        return "127.0.0.1:" + port;
    }

    @Override
    public void close() {
        forward.close();
    }
}
