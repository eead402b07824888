package dev.weir.runtime.engine.tables;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.offsets.Partition;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Draws a history of a database: changes, new tables, crashes between any two commits, lost volumes, and a table that stalls until an edit. Every
 * table must then equal the model, and every ledger must be exact. {@code -Dweir.seeds=N} draws more.
 */
class TablesModelTest {
    private static final int ROUNDS = 8;
    private static final int CHANGES_A_ROUND = 40;
    private static final String ENTRIES = "{match: 'log_.*', mode: append}";

    @TempDir
    Path directory;

    private final Map<String, List<Change>> sent = new TreeMap<>();

    private boolean inOneTopic;

    private record Change(int id, int rev, boolean gone) {
        String row() {
            return id + " " + rev;
        }
    }

    static Stream<Arguments> seeds() {
        return IntStream.range(0, Integer.getInteger("weir.seeds", 2))
                .boxed()
                .flatMap(seed -> Stream.of(Arguments.of(seed, false), Arguments.of(seed, true)));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void everyTableEqualsItsSourceAfterAnyHistory(int seed, boolean inOneTopic) {
        this.inOneTopic = inOneTopic;
        var random = new Random(seed);
        MemoryTables pipeline =
                new MemoryTables(directory.resolve("volume")).edit("""
                        mode: upsert
                        upsert: {keys: [id], deleteWhen: gone}
                        checks: [{name: known, require: rev >= 0, onFail: stop}]
                        trigger: {maxRecords: 7}
                        """).edit("tables: [" + ENTRIES + "]");
        pipeline.edit(inOneTopic ? "{route: {by: _key}, trigger: {maxRecords: 25}}" : "{}");
        pipeline.maxOpen = seed % 2 == 0 ? 2 : 256;
        int stallsIn = random.nextInt(ROUNDS / 2);
        int crashes = 0;
        for (int round = 0; round < ROUNDS; round++) {
            sent.put((random.nextInt(3) == 0 ? "log_" : "table_") + round, new ArrayList<>());
            feed(pipeline, random);
            if (round == stallsIn) {
                send(pipeline, "broken", new Change(1, -1, false));
            }
            crashes += pipeline.crashAt(random.nextInt(12)) ? 1 : 0;
            if (random.nextInt(3) == 0) {
                pipeline.loseVolume();
            }
        }

        DriverReport stalled = pipeline.run(Reason.TABLES_STALLED);
        assertThat(crashes).isGreaterThan(ROUNDS / 2);
        assertThat(stalled.progress().ofTables().stalledTables()).isEqualTo(1);
        assertThat(pipeline.rows("broken", "id")).isEmpty();
        sent.keySet().stream()
                .filter(name -> !name.equals("broken"))
                .forEach(name -> assertExact(pipeline, stalled, name));

        DriverReport mended = pipeline.edit("tables: [{match: broken, checks: []}, " + ENTRIES + "]")
                .run(Reason.COMPLETED);
        sent.keySet().forEach(name -> assertExact(pipeline, mended, name));
        assertThat(mended.progress().records().read())
                .isEqualTo(sent.values().stream().mapToLong(List::size).sum());
    }

    private void feed(MemoryTables pipeline, Random random) {
        List<String> names = List.copyOf(sent.keySet());
        names.forEach(name -> send(pipeline, name, new Change(0, sent.get(name).size(), false)));
        for (int count = 0; count < CHANGES_A_ROUND; count++) {
            String name = names.get(random.nextInt(1 + random.nextInt(names.size())));
            send(pipeline, name, new Change(random.nextInt(12), sent.get(name).size(), random.nextInt(6) == 0));
        }
    }

    private void send(MemoryTables pipeline, String name, Change change) {
        sent.computeIfAbsent(name, first -> new ArrayList<>()).add(change);
        pipeline.topics.send(
                new Partition("db." + (inOneTopic ? "all" : name), change.id() % 2),
                inOneTopic ? name : null,
                Json.write(change));
    }

    private void assertExact(MemoryTables pipeline, DriverReport report, String name) {
        List<Change> changes = sent.get(name);
        Stream<Change> rows = name.startsWith("log_")
                ? changes.stream()
                : changes.stream()
                        .collect(toMap(Change::id, change -> change, (earlier, later) -> later))
                        .values()
                        .stream()
                        .filter(change -> !change.gone());
        assertThat(pipeline.rows(name, "id", "rev"))
                .as(name)
                .containsExactlyInAnyOrderElementsOf(rows.map(Change::row).toList());
        Ledger records = MemoryTables.table(report, name).records();
        assertThat(List.of(records.read(), records.applied())).as(name).containsOnly((long) changes.size());
    }
}
