package dev.weir.e2e.local.upsert;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.TableChanges;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.ConnectWorker;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.engine.StopSignal;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** {@code weir audit --database}, with a real Debezium that has its own defaults. */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class DatabaseAuditDrill extends LocalTest {
    private final Database database = Services.database();
    private final String table = Services.uniqueName("orders").replace('-', '_');
    private final String topic = "shop.public." + table;

    private String audit(LocalPipeline pipeline, int exitCode) {
        return pipeline.audit(exitCode, "--database", database.url(), "--database-secret", "database");
    }

    @Test
    void itPassesARightTableUnderSteadyWritesAndFindsWhatDebeziumHasLost() {
        database.execute(
                "CREATE TABLE " + table + " (id int PRIMARY KEY, n int, status text DEFAULT 'new'); INSERT INTO "
                        + table + " SELECT generate_series(1, 300), 0");
        Services.topics().create(topic, 2);
        LocalPipeline pipeline = Destination.ICEBERG
                .attach(LocalPipeline.following(directory, topic))
                .edit("trigger: {interval: 500ms, maxRecords: null}");
        var stop = new StopSignal();
        try (var connect = new ConnectWorker(
                        Services.broker().bootstrapServers(),
                        Map.of("offset.flush.interval.ms", "500"),
                        database.debezium(table),
                        List.of("-Xmx512m"));
                var driver = pipeline.start()) {
            connect.await(connect::hasOffsets);
            var writes = CompletableFuture.runAsync(
                    () -> {
                        for (int n = 0; !stop.await(Duration.ofMillis(20)); n++) {
                            database.execute(
                                    "UPDATE %s SET n = n + 1 WHERE id = %d; DELETE FROM %1$s WHERE id = %d; INSERT INTO %1$s VALUES (%d, 0)"
                                            .formatted(table, 100 + n % 200, 995 + n, 1000 + n));
                        }
                    },
                    task -> new Thread(task).start());
            try {
                driver.await(report -> report.progress().records() != null
                        && report.progress().records().deleted() > 0);
                assertThat(audit(pipeline, 0))
                        .contains("The table and its source agree", "rows that the source has changed since");

                database.execute("UPDATE " + table + " SET status = NULL, n = -1 WHERE id = 7");
                awaitRow(pipeline, "7 -1");
                assertThat(audit(pipeline, 3))
                        .contains("Different: 1 row\n  id=7: status")
                        .doesNotContain("Only in");

                database.execute("TRUNCATE " + table + "; INSERT INTO " + table + " VALUES (7, -2)");
                awaitRow(pipeline, "7 -2");
                assertThat(audit(pipeline, 3))
                        .contains("Only in the table", "  id=1\n", "truncate")
                        .doesNotContain("Different");
            } finally {
                stop.request();
                writes.join();
            }
        } finally {
            database.dropSlot(table);
        }
    }

    private static void awaitRow(LocalPipeline pipeline, String row) {
        Wait.patiently()
                .ignoreExceptions()
                .until(() -> Destination.ICEBERG.table(pipeline, "id", "n").contains(row));
    }

    /** The rows are put into the replica behind the pipeline's back, as only the audit is on trial. */
    @Test
    @LongForm
    void itTakesTenMillionRowsInAHeapOfOneGibibyte() {
        Services.topics().create(topic, 1);
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, topic));
        new TableChanges(topic, "id int32, name string, amount decimal(12,2)")
                .read(0, "first", new BigDecimal("0.00"))
                .send();
        pipeline.runOnce();
        database.execute(
                "INSERT INTO %s SELECT i, md5(i::text), i / 100.0 FROM generate_series(1, 9999999) i; CREATE UNLOGGED TABLE %s AS TABLE %1$s; UPDATE %2$s SET name = '' WHERE id = 4321"
                        .formatted(Destination.place(pipeline), table));
        List<String> command = new ArrayList<>(List.of("env", "PGPASSWORD=" + Database.PASSWORD));
        pipeline.command("--database", database.url() + "?user=" + Database.USER)
                .forEach(word -> command.add(word.replaceFirst("^run$", "audit").replaceFirst("^-Xmx.*", "-Xmx1g")));

        try (Child audit = Child.start(command)) {
            Wait.patiently().atMost(Duration.ofMinutes(20)).until(() -> !audit.isAlive());
            assertThat(audit.out())
                    .as(audit.err())
                    .contains("The table has 10000000 rows", "Different: 1 row\n  id=4321: name");
        } finally {
            database.execute("DROP TABLE " + table + ", " + Destination.place(pipeline));
        }
    }
}
