package dev.weir.e2e.local.repair;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.runtime.engine.StopSignal;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Kills a rebuild inside the commit of each real sink, while an independent reader polls the table. */
class RebuildDrill extends LocalTest {
    @ParameterizedTest
    @EnumSource(names = "KAFKA", mode = EnumSource.Mode.EXCLUDE)
    void aReaderSeesOnlyTheOldRowsOrTheNew(Destination sink) throws Exception {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 2));
        pipeline.send(LocalPipeline.ids(1, 3000));
        pipeline.runOnce();
        pipeline.edit("{transform: {where: id % 3 = 0}, trigger: {maxRecords: 1000}, rebuild: {run: 1}}");
        Set<String> seen = ConcurrentHashMap.newKeySet();
        var stop = new StopSignal();
        // A reader of Parquet lists files, which no commit replaces all at once.
        CompletableFuture<Void> reader = CompletableFuture.runAsync(
                () -> {
                    while (sink != Destination.PARQUET && !stop.await(Duration.ofMillis(200))) {
                        seen.add(sink.idCounts(pipeline));
                    }
                },
                task -> new Thread(task).start());

        try (var driver = new HeldDriver(pipeline.command())) {
            driver.runTo("dev.weir.runtime.engine.RebuildCommit#commit");
            driver.runTo(CrashPoint.PREPARED.place());
            assertThat(sink.idCounts(pipeline)).isEqualTo("3000 3000");
            driver.runTo(CrashPoint.lastMoment(sink));
        }
        assertThat(pipeline.runOnce().records().summary()).isEqualTo("3000 read, 2000 filtered, 1000 written.");
        stop.request();
        reader.join();

        assertThat(seen).isSubsetOf("3000 3000", "1000 1000");
        assertThat(sink.idCounts(pipeline)).isEqualTo("1000 1000");
        pipeline.audit(0);
    }

    @Test
    void aBackupHasTheStateThatARebuildHasMade() {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit("{mode: dedupe, dedupe: {keys: [at]}, watermark: {column: at, delay: 1h}}");
        BackedUp backedUp = BackedUp.of(pipeline, Destination.JDBC, "1h");
        pipeline.send(LocalPipeline.ids(1, 3));
        pipeline.runOnce();
        pipeline.edit("{dedupe: {keys: [id]}, rebuild: {run: 1}}").runOnce();

        backedUp.loseTheVolume();
        pipeline.send(LocalPipeline.ids(2, 4));

        assertThat(pipeline.runOnce().records().summary()).isEqualTo("6 read, 2 duplicates, 4 written.");
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("4 4");
    }
}
