package dev.weir.e2e.local.upsert;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.Unchecked;
import dev.weir.runtime.engine.StopSignal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The model test of a replica that heals itself. A real Debezium with a signal topic follows a {@link RandomTable} under steady writes, and
 * the only edit is of {@code rebuild.run}. It takes the same options as {@link ReplicaDrill}, and with {@code -Dweir.long} all sinks.
 */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class HealingDrill extends LocalTest {
    private static final List<Destination> SINKS = LongForm.IS_ON
            ? List.of(Destination.JDBC, Destination.ICEBERG, Destination.DELTA, Destination.KAFKA)
            : List.of(Destination.ICEBERG);

    private final Database database = Services.database();
    private final String table = Services.uniqueName("things").replace('-', '_');
    private final String topic = "shop.public." + table;
    private final List<Replica> replicas = new ArrayList<>();
    private int rebuilds;

    @ParameterizedTest
    @MethodSource("dev.weir.e2e.local.upsert.ReplicaDrill#seeds")
    void eachSinkHealsAndEqualsTheSource(int seed) {
        var source = new RandomTable(table, new Random(seed));
        Services.topics().create(topic, 1 + seed % 2);
        SINKS.forEach(sink -> replicas.add(new Replica(
                source,
                sink,
                sink.attach(LocalPipeline.following(directory, topic))
                        .edit(
                                "{trigger: {interval: 200ms, maxRecords: 200}, source: {debezium: {signalTopic: %s_signals, notificationTopic: %<s_notes}}}"
                                        .formatted(table)))));
        replicas.stream()
                .filter(replica -> replica.sink() == Destination.JDBC)
                .forEach(replica -> database.execute(source.definition(Destination.place(replica.pipeline()))));
        source.change(25);
        try (ConnectWorker connect = debezium()) {
            source.followedBy(connect);
            var stop = new StopSignal();
            CompletableFuture<Void> writes =
                    CompletableFuture.runAsync(() -> write(stop), task -> new Thread(task).start());
            try {
                follow(source);
                for (int round = 0; round < Integer.getInteger("weir.rounds", 1); round++) {
                    breakAndHeal(source);
                }
            } finally {
                stop.request();
                writes.join();
            }
            follow(source);
            replicas.forEach(Replica::assertEqualsItsSource);
            replicas.forEach(replica -> replica.pipeline().audit(0));

            database.execute("TRUNCATE " + table);
            rebuild();
            replicas.forEach(replica -> replica.pipeline().runOnce());
            replicas.forEach(replica -> assertThat(replica.sink().table(replica.pipeline(), "id"))
                    .as("after the snapshot of an empty table")
                    .isEmpty());
        } finally {
            database.dropSlot(table);
        }
        System.out.println("Seed " + seed + ": " + source.counts() + ", "
                + Services.topics().read(table + "_signals").size() + " signals");
    }

    /** The audit after each fault shows that it has been healed, and not only by the next one's snapshot. */
    private void breakAndHeal(RandomTable source) {
        for (int step = 0; step < 3; step++) {
            source.change(7);
            source.alter();
        }
        followAndAudit(source);

        source.change(7);
        source.addAVolatileDefault();
        followAndAudit(source);

        source.change(15);
        source.settle();
        Unchecked.get(() -> Services.topics()
                .admin()
                .deleteRecords(
                        IntStream.range(0, Services.topics().endOffsets(topic).size())
                                .boxed()
                                .collect(toMap(
                                        partition -> new TopicPartition(topic, partition),
                                        partition -> RecordsToDelete.beforeOffset(-1))))
                .all()
                .get());
        followAndAudit(source);

        database.execute("TRUNCATE " + table);
        source.change(20);
        follow(source);
        assertThat(auditOf(replicas.get(0), 3))
                .contains(
                        "Only in the table",
                        "run: kubectl weir rebuild " + replicas.get(0).pipeline().topic);
        rebuild();
        followAndAudit(source);
    }

    private ConnectWorker debezium() {

        Map<String, String> settings = database.debeziumLosingNothing(table);
        settings.remove("skipped.operations");
        settings.putAll(
                Database.signals(table, Services.topics(), Services.broker().bootstrapServers()));
        return new ConnectWorker(
                Services.broker().bootstrapServers(),
                Map.of("offset.flush.interval.ms", "1000"),
                settings,
                List.of("-Xmx512m"));
    }

    private void write(StopSignal stop) {
        for (int n = 0; !stop.await(Duration.ofMillis(100)); n++) {
            database.execute(
                    "INSERT INTO %s (region, id) VALUES ('steady', %d); UPDATE %1$s SET email = 's%2$d' WHERE region = 'steady' AND id = %2$d + 3; DELETE FROM %1$s WHERE region = 'steady' AND id = %2$d + 9"
                            .formatted(table, -1 - n));
        }
    }

    private void rebuild() {
        rebuilds++;
        replicas.forEach(replica -> replica.pipeline().edit("rebuild: {run: " + rebuilds + "}"));
    }

    /** A long run needs more snapshots within an hour than Weir takes by itself. */
    private void follow(RandomTable source) {
        source.settle();
        for (Replica replica : replicas) {
            if (replica.pipeline().tryOnce().situation().message().contains("asks for no more")) {
                rebuild();
            }
            replica.pipeline().runOnce();
        }
    }

    private void followAndAudit(RandomTable source) {
        follow(source);
        replicas.forEach(replica -> auditOf(replica, 0));
    }

    private String auditOf(Replica replica, int exitCode) {
        return replica.pipeline().audit(exitCode, "--database", database.url(), "--database-secret", "database");
    }
}
