package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.LookupStatus;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class LookupTest {
    @TempDir
    Path volume;

    private MemoryPipeline pipeline;
    private ScriptedTable customers;

    @BeforeEach
    void enrichIds() {
        pipeline = new MemoryPipeline(volume, 1).edit("transform: {select: [id, customer.tier]}");
        customers = pipeline.customers.put(1, "gold").put(2, "silver");
        lookUp("id", "");
    }

    private void lookUp(String key, String options) {
        pipeline.edit(ScriptedTable.SPEC.formatted(key, options));
    }

    private List<String> rows() {
        return pipeline.rows("id", "tier");
    }

    @Test
    void aMissIsADeadLetterThatARedriveRetries() {
        Commit first = pipeline.sendIds(1, 3).run();
        assertThat(pipeline.deadLetters())
                .singleElement()
                .satisfies(letter -> assertThat(letter.get("reason").asText() + ": "
                                + letter.get("message").asText())
                        .isEqualTo("LookupMissed: the lookup customer has no row with id \"3\""));
        assertThat(first.counters().sample()).endsWith("has no row with that id");
        assertThat(first.counters().lookups()).containsExactly(new LookupStatus("customer", 2, 1, 2, 0));

        customers.put(3, "bronze");
        pipeline.edit("deadLetter: {redrive: 1}").run();
        assertThat(rows()).containsExactly("1 gold", "2 silver", "3 bronze");
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{}",
                "{mode: upsert, upsert: {keys: [id]}}",
                "{checks: [{name: known, require: customer.tier > '', onFail: stop}]}"
            })
    void aRowThatCameAfterTheReadingIsFetchedWithoutAnother(String edit) {
        lookUp("id", "refresh: 1h");
        pipeline.edit(edit).edit("trigger: {maxRecords: 1}").sendIds(1, 5);

        pipeline.run(new EngineListener() {
            @Override
            public void committed(Commit commit, Duration took) {
                customers.put(commit.batchId() + 2, "new");
            }
        });

        assertThat(rows()).containsExactlyInAnyOrder("1 gold", "2 silver", "3 new", "4 new", "5 new");
        assertThat(pipeline.deadLetters()).isEmpty();
        assertThat(List.of(customers.readings.get(), customers.searches.get())).containsExactly(1, 3);
    }

    @Test
    void aCheckDoesNotStallForARowThatTheTableHasChangedSince() {
        lookUp("id", "refresh: 1h");
        pipeline.edit(
                        "{trigger: {maxRecords: 1}, checks: [{name: known, require: customer.tier != 'silver', onFail: stop}]}")
                .sendIds(1, 2);
        pipeline.runUntil(BatchStep.PUBLISHED, () -> customers.put(2, "gold"));
        assertThat(rows()).containsExactly("1 gold", "2 gold");
    }

    @Test
    void keepGivesNullsAndStopStallsUntilTheRowIsThere() {
        lookUp("id", "onMissing: keep");
        pipeline.sendIds(2, 3).run();
        lookUp("id", "onMissing: stop");
        assertThat(pipeline.sendIds(4, 4).stall(Reason.LOOKUP_MISSED))
                .contains("events-0 offset 2", "spec.lookups[0].onMissing")
                .doesNotContain("4");

        customers.put(4, "new");
        pipeline.run();
        assertThat(rows()).containsExactly("2 silver", "3 null", "4 new");
    }

    @ParameterizedTest
    @EnumSource(names = {"PLANNED", "RAN", "PREPARED"})
    void aReplayedBatchGetsTheValuesThatItGotBefore(BatchStep step) {
        pipeline.sendIds(1, 2).crashAfter(step, 1);
        customers.put(1, "changed").put(2, null);
        pipeline.sendIds(1, 1).run();
        assertThat(rows()).containsExactly("1 gold", "2 silver", "1 changed");
        assertThat(filesOfLookups()).hasSize(1);
    }

    @Test
    void aMissThatMayHaveBeenWrittenStaysOneInTheReplay() {
        lookUp("id", "onMissing: keep, refresh: 1h");
        pipeline.edit("trigger: {maxRecords: 1}").sendIds(2, 3).crashAfter(BatchStep.PREPARED, 2);
        customers.put(3, "late");
        pipeline.run();
        assertThat(rows()).containsExactly("2 silver", "3 null");
    }

    /** Each record must have a tier that its customer had at some time after the record was sent, or just before. */
    @ParameterizedTest
    @ValueSource(longs = {1, 2})
    void throughCrashesAndChangesEachRecordIsEnrichedOnce(long seed) {
        var random = new Random(seed);
        var sent = new AtomicInteger();
        var change = new AtomicInteger();
        Map<Integer, Integer> changeAtSending = new HashMap<>();
        lookUp("id % 5", seed % 2 == 0 ? "refresh: 0s" : "refresh: 1h");
        pipeline.edit("trigger: {maxRecords: 4}");
        Runnable changeAll = () -> {
            String tier = Integer.toString(change.incrementAndGet());
            LongStream.range(0, 5).forEach(id -> customers.put(id, random.nextInt(5) == 0 ? null : tier));
        };
        for (int round = 0; round < 6; round++) {
            changeAll.run();
            IntStream.range(0, 6).forEach(any -> changeAtSending.put(sent.incrementAndGet(), change.get()));
            pipeline.sendIds(sent.get() - 5, sent.get()).crashesAtStep(1 + random.nextInt(14), changeAll);
        }
        LongStream.range(0, 5).forEach(id -> customers.put(id, "1000"));
        pipeline.run();
        Commit last = pipeline.edit("deadLetter: {redrive: 1}").run();

        assertThat(pipeline.rows("id"))
                .map(Integer::valueOf)
                .containsExactlyInAnyOrderElementsOf(changeAtSending.keySet());
        assertThat(rows())
                .allSatisfy(row -> assertThat(Integer.valueOf(row.split(" ")[1]))
                        .isGreaterThanOrEqualTo(changeAtSending.get(Integer.valueOf(row.split(" ")[0]))));
        assertThat(last.records().redriven()).isPositive();
        assertThat(last.counters().lookups().get(0).hits()).isEqualTo(sent.get());
    }

    @Test
    void aTableThatIsAwayMakesTheBatchWait() {
        List<Situation> waits = new ArrayList<>();
        customers.outagesLeft.set(1);
        pipeline.sendIds(1, 1).run(new EngineListener() {
            @Override
            public void waiting(Situation why) {
                waits.add(why);
            }
        });
        assertThat(waits)
                .map(Situation::toString)
                .containsExactly(
                        "LookupUnavailable: The table of the lookup customer cannot be read (it is away). Check it, and spec.lookups[0].from. The batch waits for it.");
        assertThat(rows()).containsExactly("1 gold");
    }

    @Test
    void twoRowsForAKeyStallBeforeAnyRecordHasCome() {
        customers.rows.add(Map.entry(2L, "again"));
        assertThat(pipeline.stall(Reason.LOOKUP_INVALID))
                .startsWith("The table of the lookup customer has two rows with the same key. Remove one");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "`'cast(id AS string)'` | {} | spec.lookups[0].keys.id: is string in the record and bigint in the table, so no row would be found; write \"cast(cast(id AS string) AS bigint)\"",
                "`'cast(rand() AS int)'` | {} | depends on the clock or on chance",
                "customer.tier | {} | reads this lookup or a later one",
                "id | transform: {select: [customer.teir]} | spec.transform.select[0]: names teir, which the table of the lookup customer lacks; did you mean tier?",
                "id | transform: {select: [id]} | spec.lookups[0]: is read by no SQL",
                "id | source: {schema: 'id long, customer string'} | is also a field of the records",
                "id | {mode: upsert, upsert: {keys: [tier]}} | spec.upsert.keys: depends on a lookup"
            })
    void aLookupThatCannotWorkIsRefusedAtTheStart(String key, String edit, String words) {
        lookUp(key, "");
        assertThat(pipeline.edit(edit).stall(Reason.INVALID_SPEC)).contains(words);
    }

    @Test
    void numbersOfAnotherTypeMatchOnlyIfTheyAreEqual() {
        pipeline.edit("source: {schema: 'id decimal(30,1)'}");
        Stream.of("1.0", "1.5", "18446744073709551617", "null")
                .forEach(id -> pipeline.topic.send(0, null, "{\"id\":" + id + "}"));
        pipeline.run();
        assertThat(rows()).containsExactly("1.0 gold");
        assertThat(pipeline.deadLetters()).hasSize(3);
    }

    @Test
    void aRecordThatWhereDropsAnywayNeedsNoRow() {
        Commit last = pipeline.edit(
                        "{transform: {where: id < 3 AND customer.tier = 'gold'}, checks: [{name: tiered, require: customer.tier IS NOT NULL}]}")
                .sendIds(1, 4)
                .run();
        assertThat(rows()).containsExactly("1 gold");
        assertThat(List.of(last.records().rejected(), last.records().filtered()))
                .containsExactly(0L, 3L);
    }

    @Test
    void aLookupCanUseAnEarlierOneAndGroupsSeeItsColumns() {
        customers.put(11, "child").put(12, "child").put(21, "child");
        pipeline.edit("""
            source: {schema: 'id long, at timestamp'}
            lookups:
              - {name: customer, from: &from {jdbc: {url: 'jdbc:postgresql://127.0.0.1:1/none', table: customers}}, keys: {id: id}}
              - {name: owner, from: *from, keys: {id: customer.parent}}
            transform: null
            mode: aggregate
            dedupe: {keys: [id]}
            watermark: {column: at, delay: 1m, idleTimeout: 1ms}
            aggregate: {window: {size: 1h}, groupBy: [owner.tier AS tier], metrics: [count(*) AS orders]}
            """);
        IntStream.of(11, 12, 12, 21)
                .forEach(id -> pipeline.topic.send(0, null, "{\"id\":" + id + ",\"at\":1700000000}"));
        pipeline.run();
        assertThat(pipeline.rows("tier", "orders")).containsExactlyInAnyOrder("gold 2", "silver 1");
    }

    @Test
    void aDeleteNeedsNoRow() {
        pipeline.edit("{mode: upsert, upsert: {keys: [id]}}").sendIds(1, 2).run();
        customers.put(1, null);
        pipeline.topic.send(0, "1", null);
        pipeline.run();
        assertThat(rows()).containsExactly("2 silver");
    }

    @Test
    void aColumnThatChangesItsTypeIsReadInTheNewOne() {
        lookUp("id", "refresh: 0s");
        customers.put(1, "1").put(2, "2");
        pipeline.edit("{trigger: {maxRecords: 1}, transform: {select: [id, typeof(customer.tier) AS tier]}}")
                .sendIds(1, 2);
        pipeline.runUntil(BatchStep.PUBLISHED, () -> customers.tierType = "long");
        assertThat(rows()).containsExactly("1 string", "2 bigint");
    }

    @Test
    void aRebuildUsesTodaysRowsAndARemovedLookupLeavesNoFile() {
        pipeline.sendIds(1, 2).run();
        customers.put(1, "platinum");
        pipeline.edit("rebuild: {run: 1}").run();
        assertThat(rows()).containsExactlyInAnyOrder("1 platinum", "2 silver");

        pipeline.edit("{lookups: null, transform: null}").run();
        assertThat(filesOfLookups()).isEmpty();
    }

    private List<Path> filesOfLookups() {
        return Uncheck.get(() -> DurableFiles.list(volume.resolve(".weir/lookups/files")));
    }
}
