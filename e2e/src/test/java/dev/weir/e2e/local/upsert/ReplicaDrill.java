package dev.weir.e2e.local.upsert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The model test of a replica. A real Debezium follows a {@link RandomTable}, with added partitions and kills, and each sink must then equal it.
 * {@code -Dweir.seed} is the first seed, {@code -Dweir.seeds} their number, and {@code -Dweir.rounds} makes each longer. {@code -Dweir.long} adds Delta and Kafka.
 */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class ReplicaDrill extends LocalTest {
    private static final List<Destination> SINKS = LongForm.IS_ON
            ? List.of(Destination.JDBC, Destination.ICEBERG, Destination.DELTA, Destination.KAFKA)
            : List.of(Destination.JDBC, Destination.ICEBERG);

    private final Database database = Services.database();
    private final String table = Services.uniqueName("things").replace('-', '_');
    private final String topic = "shop.public." + table;
    private final Map<Destination, LocalPipeline> pipelines = new LinkedHashMap<>();
    private final Map<Destination, Integer> answered = new HashMap<>();

    static IntStream seeds() {
        int first = Integer.getInteger("weir.seed", 1);
        return IntStream.range(first, first + Integer.getInteger("weir.seeds", 1));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void eachSinkEqualsTheSource(int seed) throws Exception {
        var random = new Random(seed);
        var source = new RandomTable(table, random);
        Services.topics().create(topic, 2);
        SINKS.forEach(sink -> pipelines.put(
                sink, sink.attach(LocalPipeline.following(directory, topic)).edit("trigger: {maxRecords: 80}")));
        database.execute(source.definition(Destination.place(pipelines.get(Destination.JDBC))));
        source.change(25);
        int rounds = Integer.getInteger("weir.rounds", 2);
        try (var connect = new ConnectWorker(
                Services.broker().bootstrapServers(),
                Map.of("offset.flush.interval.ms", "3000", "producer.metadata.max.age.ms", "200"),
                database.debeziumLosingNothing(table),
                List.of("-Xmx512m"))) {
            source.followedBy(connect);
            for (int round = 0; round < rounds; round++) {
                if (round == rounds / 2) {
                    Services.topics()
                            .admin()
                            .createPartitions(Map.of(topic, NewPartitions.increaseTo(3)))
                            .all()
                            .get();
                }
                for (int step = 0; step < 5; step++) {
                    source.change(7);
                    source.alter();
                    if (round == rounds - 1 && step == 1) {
                        source.sendOldRows();
                    }
                }
                if (round % 2 == 1) {
                    connect.crash();
                }
                source.settle();
                follow(source, SINKS.get((seed + round) % SINKS.size()), random, round > 0);
            }
        } finally {
            database.dropSlot(table);
        }
        assertAll(SINKS.stream()
                .flatMap(sink -> Stream.of(
                        new Replica(source, sink, pipelines.get(sink))::assertEqualsItsSource,
                        new Replica(source, sink, pipelines.get(sink))::audit)));
        for (Destination sink :
                SINKS.stream().filter(each -> each != Destination.KAFKA).toList()) {
            pipelines
                    .get(sink)
                    .edit("{rebuild: {run: 1}, trigger: {maxRecords: null}}")
                    .runOnce();
            new Replica(source, sink, pipelines.get(sink)).assertEqualsItsSource();
        }
        System.out.println("Seed " + seed + ": " + source.counts() + ", "
                + Services.topics().endOffsets(topic) + " messages");
    }

    /** Answers each stall with the line that it prints. One sink's driver is then killed in its migration. */
    private void follow(RandomTable source, Destination victim, Random random, boolean kills) throws Exception {
        for (Destination sink : SINKS) {
            LocalPipeline pipeline = pipelines.get(sink);
            if (sink == victim && kills) {
                answer(source, sink, source.answers().size());
                try (var driver = new HeldDriver(
                        pipeline.edit("trigger: {maxRecords: 1000}").command())) {
                    driver.runTo(CrashPoint.PLAN);
                    driver.runTo("dev.weir.runtime.engine.Migrator#run");
                    driver.runTo(random.nextBoolean() ? CrashPoint.lastMoment(sink) : CrashPoint.RAN.place());
                }
            }
            for (Situation end = pipeline.tryOnce().situation();
                    end.reason() != Reason.COMPLETED;
                    end = pipeline.tryOnce().situation()) {
                int next = answered.getOrDefault(sink, 0);
                assertThat(source.answers())
                        .as(() -> sink + " " + pipeline.weir("dead-letters", "--cause")
                                + pipeline.tryOnce().situation())
                        .hasSizeGreaterThan(next);
                assertThat(end.toString())
                        .startsWith("SchemaChanged")
                        .contains("add " + source.answers().get(next));
                answer(source, sink, next + 1);
            }
        }
    }

    private void answer(RandomTable source, Destination sink, int lines) {
        answered.put(sink, lines);
        pipelines.get(sink).edit("upsert: {columns: " + source.answers().subList(0, lines) + "}");
    }
}
