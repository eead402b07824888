package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.LongForm;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Customers;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.Traces;
import dev.weir.e2e.services.Child;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Real processes and lost volumes, while the table that is looked up changes. {@code -Dweir.long} kills at every point. */
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class LookupDrill extends LocalTest {
    private static final String SALT = "Pepper-of-the-mill";

    /** The table changes after each kill, so the tier shows from which reading a row is. */
    @Test
    void aKilledBatchGetsItsOldRowsAndEachRecordIsEnrichedOnce() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("transform: {select: [id, customer.tier]}");
        Customers customers = Customers.create(Destination.DELTA, pipeline, "1 + id % 2", "");
        List<CrashPoint> points =
                LongForm.IS_ON ? List.of(CrashPoint.values()).subList(1, 8) : List.of(CrashPoint.PREPARED);
        List<String> expected = new ArrayList<>();
        for (CrashPoint point : points) {
            int first = expected.size() + 1;
            customers.sql("UPDATE %s SET tier = '" + point + "'");
            pipeline.send(ids(first, first + 9));
            IntStream.rangeClosed(first, first + 9).forEach(id -> expected.add(id + " " + point));
            point.kill(pipeline, Destination.PARQUET, 1, new Random(1));
            customers.sql("UPDATE %s SET tier = 'changed meanwhile'");
            pipeline.runOnce();
        }
        assertThat(pipeline.query("SELECT id, tier FROM output ORDER BY id")).isEqualTo(expected);
    }

    @Test
    void afterTheLossOfTheVolumeOpenWindowsAndDeadLettersAreAsTheyWere() throws Exception {
        LocalPipeline pipeline =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit("""
            mode: aggregate
            watermark: {column: at, delay: 1s}
            aggregate: {window: {size: 1d}, groupBy: [customer.tier AS tier], metrics: [count(*) AS orders]}
            trigger: {maxRecords: 3}
            """);
        BackedUp backedUp = BackedUp.of(pipeline, Destination.JDBC, "1h");
        Customers customers = Customers.create(Destination.JDBC, pipeline, "1 + id % 3", "refresh: 0s");
        pipeline.send(ids(1, 9));
        try (var driver = new HeldDriver(pipeline.command())) {
            driver.runTo(CrashPoint.PUBLISHED.place());
            customers.sql("UPDATE %s SET tier = 'platinum' WHERE id = 1");
            driver.runTo(CrashPoint.PUBLISHED.place());
            driver.runTo(CrashPoint.PUBLISHED.place());
        }
        assertThat(backedUp.lastBatchInTheStore())
                .as("the backup is behind the table")
                .isZero();
        backedUp.loseTheVolume();
        customers.sql("UPDATE %s SET tier = 'changed meanwhile'");
        customers.add(Map.of(3, "new"));

        pipeline.edit("watermark: {idleTimeout: 1ms}").runOnce();
        assertThat(Destination.JDBC.read(pipeline, "tier", "orders"))
                .containsExactlyInAnyOrder("gold 1", "platinum 2", "silver 3");
        assertThat(pipeline.deadLetters()).hasSize(3);
    }

    @Test
    void aSecretIsInNoFileLogStatusOrDeadLetter() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("""
            transform:
              secrets: {salt: {name: masking, key: salt}}
              select: [id, "sha2(concat(secret('salt'), id), 256) AS person", "if(id = 2, cast(secret('salt') AS int), 0) AS broken"]
            """);
        pipeline.secret("masking", Map.of("salt", SALT));
        pipeline.send(ids(1, 2));
        List<String> command = new ArrayList<>(List.of("env", "WEIR_LOG=debug", "WEIR_LIBRARY_LOG=info"));
        command.addAll(pipeline.command("--once"));
        Child.Result result = Child.run(command, "");

        assertThat(pipeline.letters()).singleElement().asString().startsWith("ExpressionFailed");
        assertThat(pipeline.query("SELECT person = sha256('" + SALT + "1') FROM output"))
                .containsExactly("true");
        assertThat(result.err() + result.out() + pipeline.status())
                .contains("Committed batch 0")
                .doesNotContain(SALT);
        assertThat(new Traces(SALT).in(pipeline.volume)).isEmpty();
    }
}
