package dev.weir.e2e.local.tables;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Ledger;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.CapturedDatabase;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.ManyTables;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A real Debezium on 30 tables, through kills between two tables' commits, a lost volume, a new table and a stalled one. */
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class DatabaseDrill extends LocalTest {
    private static final int TABLES = 30;

    @Test
    void everyIcebergTableEqualsItsSource() throws Exception {
        mirror(Destination.ICEBERG, 2);
    }

    @LongForm
    @ParameterizedTest
    @EnumSource(names = "PARQUET", mode = EnumSource.Mode.EXCLUDE)
    void soDoesEveryTableOfEachSinkThroughMoreKills(Destination sink) throws Exception {
        mirror(sink, 6);
    }

    @Test
    @LongForm
    void tablesThatAreRebuiltTogetherTakeTheirSnapshotsInTurn() {
        try (var source = new CapturedDatabase(3, new Random(1))) {
            ManyTables tables = ManyTables.of(LocalPipeline.following(directory, 1), Destination.JDBC, source.prefix());
            LocalPipeline pipeline = tables.pipeline()
                    .edit("{source: {debezium: {signalTopic: %s_signals}}, trigger: {interval: 200ms}}"
                            .formatted(source.schema));
            source.change(30);
            pipeline.runOnce();
            source.tables()
                    .forEach(table -> Services.database()
                            .execute("UPDATE %s_%s SET id = id + 100".formatted(Destination.place(pipeline), table)));

            assertThat(pipeline.edit("rebuild: {run: 1}")
                            .runOnce()
                            .diagnostics()
                            .rebuild()
                            .done())
                    .isEqualTo(1);

            source.change(30);
            pipeline.runOnce();
            source.tables()
                    .forEach(table -> assertThat(tables.rows(table, CapturedDatabase.COLUMNS))
                            .containsExactlyInAnyOrderElementsOf(source.rows(table)));
            assertThat(Services.topics().read(source.schema + "_signals")).hasSize(3);
        }
    }

    private void mirror(Destination sink, int kills) throws Exception {
        var random = new Random(Long.getLong("weir.seed", 1) + sink.ordinal());
        try (var source = new CapturedDatabase(TABLES, random)) {
            ManyTables tables = ManyTables.of(LocalPipeline.following(directory, 1), sink, source.prefix());
            LocalPipeline pipeline = tables.pipeline();
            BackedUp volume = BackedUp.of(pipeline, sink, "1h");
            for (int kill = 0; kill < kills; kill++) {
                source.change(300);
                try (var driver = new HeldDriver(pipeline.command())) {
                    for (int commits = 5 + random.nextInt(TABLES / 2); commits > 0; commits--) {
                        driver.runTo(kill % 2 == 0 ? CrashPoint.SINK_COMMITTED.place() : CrashPoint.lastMoment(sink));
                    }
                }
                if (kill == 0) {
                    source.create("later", true);
                    source.create("keyless", false);
                }
                if (kill % 3 == 1) {
                    volume.loseTheVolume();
                }
            }
            source.change(300);

            assertThat(pipeline.stall(Reason.TABLES_STALLED))
                    .startsWith("1 of 32 tables is stalled: keyless.")
                    .contains("tables[].upsert.keys");
            source.change(100);
            Progress end = pipeline.edit("tables: [{match: keyless, upsert: {keys: [id]}}]")
                    .runOnce();

            for (String table : source.tables()) {
                assertThat(tables.rows(table, CapturedDatabase.COLUMNS))
                        .as(table)
                        .containsExactlyInAnyOrderElementsOf(source.rows(table));
                assertThat(ManyTables.table(end, table).records())
                        .as(table)
                        .extracting(Ledger::read, Ledger::deadLettered)
                        .containsExactly(source.messages(table), 0L);
            }
            assertThat(volume.objects("manifests")).hasSize(source.tables().size());
            pipeline.audit(
                    0, "--table", "later", "--database", Services.database().url(), "--database-secret", "database");
        }
    }
}
