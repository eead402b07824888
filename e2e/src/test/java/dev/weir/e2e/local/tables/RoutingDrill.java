package dev.weir.e2e.local.tables;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.ManyTables;
import dev.weir.e2e.services.Unchecked;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** One topic into many tables, through kills between two tables' commits and a lost volume with a backup. */
class RoutingDrill extends LocalTest {

    private static final int TABLES = 6;
    private static final int RECORDS_A_ROUND = 600;

    @Test
    void everyRecordReachesItsIcebergTableOnce() throws Exception {
        fanOut(Destination.ICEBERG, 1);
    }

    @LongForm
    @ParameterizedTest
    @EnumSource
    void soItDoesInEachSinkThroughMoreKills(Destination sink) throws Exception {
        fanOut(sink, 3);
    }

    private void fanOut(Destination sink, int kills) throws Exception {
        ManyTables tables =
                ManyTables.routed(LocalPipeline.plain(directory, 2), sink, "concat('t', id % " + TABLES + ")");
        LocalPipeline pipeline = tables.pipeline().edit("trigger: {maxRecords: 250}");
        BackedUp volume = BackedUp.of(pipeline, sink, "1h");
        pipeline.send("no table");
        pipeline.send(LocalPipeline.ids(1, RECORDS_A_ROUND));
        pipeline.runOnce();
        // Only the backup has the dead letter from here on.
        Services.topics()
                .endOffsets(pipeline.topic)
                .forEach((partition, end) -> Unchecked.get(() -> Services.topics()
                        .admin()
                        .deleteRecords(Map.of(
                                new TopicPartition(pipeline.topic, partition), RecordsToDelete.beforeOffset(end)))
                        .all()
                        .get()));

        for (int kill = 1; kill <= kills; kill++) {
            pipeline.send(LocalPipeline.ids(kill * RECORDS_A_ROUND + 1, (kill + 1) * RECORDS_A_ROUND));
            try (var driver = new HeldDriver(pipeline.command())) {
                for (int commit = 0; commit < 2 + kill; commit++) {
                    driver.runTo(kill % 2 == 1 ? CrashPoint.SINK_COMMITTED.place() : CrashPoint.lastMoment(sink));
                }
            }
            if (kill % 2 == 1) {
                volume.loseTheVolume();
            }
        }
        int records = (kills + 1) * RECORDS_A_ROUND;

        assertThat(pipeline.runOnce().records().summary())
                .isEqualTo((records + 1) + " read, 1 rejected, " + records + " written.");

        assertThat(pipeline.weir("dead-letters").lines())
                .singleElement()
                .asString()
                .contains("no table");
        IntStream.range(0, TABLES)
                .forEach(table -> assertThat(tables.rows("t" + table, "id"))
                        .containsExactlyInAnyOrderElementsOf(IntStream.rangeClosed(1, records)
                                .filter(id -> id % TABLES == table)
                                .mapToObj(Integer::toString)
                                .toList()));
    }
}
