package dev.weir.runtime.output.upsert;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import dev.weir.api.Json;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.OutOfDate;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.Upsert;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.function.BinaryOperator;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Drives the merge with random changes of a source table, and compares the rows that it writes with that table. */
class BatchMergeTest {
    private static final int PARTITIONS = 2;
    private static final StructType OUTPUT = StructType.fromDDL("id long, version long, large string");
    private static final StructType KEY = StructType.fromDDL("id long");
    private static final StructType CHANGES =
            OUTPUT.add(Query.KEY, KEY).add(Change.COLUMN, Change.TYPE).add(Upsert.DELETES, DataTypes.BooleanType);
    private static final StructType WRITTEN =
            OUTPUT.add(ChangelogColumn.NAME, StructType.fromDDL("sequence long, place long, newness long, kind int"));
    private static final Change.Gaps LARGE_UNCHANGED = new Change.Gaps(List.of(2), List.of(), List.of(), List.of());

    @TempDir
    Path directory;

    private final Map<Long, Value> source = new HashMap<>();
    private final Map<Long, Value> table = new HashMap<>();
    private final List<Deque<InternalRow>> partitions = List.of(new ArrayDeque<>(), new ArrayDeque<>());
    private OutOfDate outOfDate = OutOfDate.NONE;
    private long position;
    private long batches;
    private long sentUpserts;
    private long sentDeletes;

    private record Value(long version, String large) {}

    static IntStream seeds() {
        return IntStream.range(0, 20);
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void theTableEqualsItsSourceWhereverBatchesEnd(int seed) throws IOException {
        var random = new Random(seed);
        IntStream.range(0, 60).forEach(step -> changeSource(random));

        List<BatchMerge.Result> results = new ArrayList<>();
        while (partitions.stream().anyMatch(partition -> !partition.isEmpty())) {
            List<InternalRow> batch = new ArrayList<>();
            for (Deque<InternalRow> partition : partitions) {
                Stream.generate(partition::poll)
                        .limit(random.nextInt(8))
                        .filter(Objects::nonNull)
                        .forEach(batch::add);
            }
            results.add(merge(batch, null, random.nextBoolean()));
        }

        assertThat(table).isEqualTo(source);
        assertThat(outOfDate).isEqualTo(OutOfDate.NONE);
        assertThat(results.stream().mapToLong(BatchMerge.Result::upserts).sum()).isEqualTo(sentUpserts);
        assertThat(results.stream().mapToLong(BatchMerge.Result::deletes).sum()).isEqualTo(sentDeletes);
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void theHighestVersionWinsInAnyOrder(int seed) throws IOException {
        var random = new Random(seed);
        List<Long> versions = new ArrayList<>(LongStream.range(0, 30).boxed().toList());
        Collections.shuffle(versions, random);
        long expectedStale = 0;
        long stale = 0;
        for (List<Long> part : Lists.partition(versions, 1 + random.nextInt(10))) {
            List<InternalRow> batch = new ArrayList<>();
            for (long version : part) {
                long id = random.nextInt(4);
                var value = new Value(version, "v" + version);
                expectedStale += source.merge(id, value, BinaryOperator.maxBy(Comparator.comparingLong(Value::version)))
                                .equals(value)
                        ? 0
                        : 1;
                batch.add(change(id, value, Change.Gaps.NONE, null));
            }
            stale += merge(batch, "version", random.nextBoolean()).stale();
        }

        assertThat(table).isEqualTo(source);
        assertThat(stale).isEqualTo(expectedStale);
    }

    @Test
    void aKeyChangeDoesNotCarryAValueThatAnUnconvertedOneHasReplaced() throws IOException {
        table.put(1L, new Value(0, "older"));
        var unconverted = new Change.Gaps(List.of(2), List.of(), List.of(), List.of(2));

        merge(
                List.of(
                        change(1, new Value(1, null), unconverted, null),
                        change(1, null, Change.Gaps.NONE, "1 to 3"),
                        change(3, new Value(2, null), LARGE_UNCHANGED, "1 to 3")),
                null,
                false);

        assertThat(table).isEqualTo(Map.of(3L, new Value(2, null)));
        assertThat(outOfDate.keys()).containsOnlyKeys("id=3");
    }

    @Test
    void aKeyChangeThatIsSentAgainDaysLaterTakesNothingFromTheOldKeysNewRow() throws IOException {
        String keyChange = "1 to 3" + Change.AT + 7;
        Supplier<List<InternalRow>> events = () -> List.of(
                change(1, null, Change.Gaps.NONE, keyChange),
                change(3, new Value(1, null), LARGE_UNCHANGED, keyChange),
                change(1, new Value(2, "another's"), Change.Gaps.NONE, null));
        table.put(1L, new Value(0, "its own"));
        merge(events.get(), null, false);
        Path log = directory.resolve("log/0");
        Files.writeString(log, Files.readString(log).replaceFirst("\"at\":\"[0-9]{4}", "\"at\":\"2020"));
        merge(List.of(change(5, new Value(3, "unrelated"), Change.Gaps.NONE, null)), null, false);
        assertThat(directory.resolve("log/1")).content().doesNotContain("its own", "1 to 3");

        merge(events.get(), null, false);

        assertThat(table).containsEntry(3L, new Value(1, "its own")).containsEntry(1L, new Value(2, "another's"));
        assertThat(outOfDate).isEqualTo(OutOfDate.NONE);
    }

    @Test
    void theLogOfKeyChangesKeepsItsStoredNames() throws IOException {
        String stored = """
                {"version":1,"departures":[{"move":"m","at":"2024-01-01T00:00:00Z","row":"{}","awaits":{}}],\
                "waits":[{"key":"{}","name":"id=1","awaits":{"large":"m"}}],"snapshots":["7"]}""";
        Files.writeString(directory.resolve("0"), stored);

        KeyChangeLog.before(1, directory).write(1, directory);

        assertThat(Json.MAPPER.readTree(directory.resolve("1").toFile())).isEqualTo(Json.MAPPER.readTree(stored));
    }

    /** Inserts, updates or deletes a row or changes its key, and sends what Debezium would. */
    private void changeSource(Random random) {
        long id = random.nextInt(6);
        long otherId = random.nextInt(6);
        Value old = source.get(id);
        int action = old == null ? 0 : random.nextInt(5);
        if (action == 0) {
            put(id, "large " + position, Change.Gaps.NONE, null);
        } else if (action == 1) {
            delete(id, null);
        } else if (action == 2 || source.containsKey(otherId)) {
            put(id, old.large(), LARGE_UNCHANGED, null);
        } else {
            String keyChange = id + " to " + otherId + Change.AT + position;
            delete(id, keyChange);
            put(otherId, old.large(), LARGE_UNCHANGED, keyChange);
        }
    }

    private void put(long id, String large, Change.Gaps gaps, String keyChange) {
        source.put(id, new Value(position, large));
        sentUpserts++;
        partitions
                .get((int) id % PARTITIONS)
                .add(change(id, new Value(position, gaps.isEmpty() ? large : null), gaps, keyChange));
    }

    private void delete(long id, String keyChange) {
        source.remove(id);
        sentDeletes++;
        partitions.get((int) id % PARTITIONS).add(change(id, null, Change.Gaps.NONE, keyChange));
    }

    /** A null value is a delete. */
    private InternalRow change(long id, Value value, Change.Gaps gaps, String keyChange) {
        int partition = (int) id % PARTITIONS;
        position++;
        var sent = new Change.Sent(partition, "topic", partition, position, position, position, false);
        var change = new Change(
                value == null ? Change.Kind.DELETE : Change.Kind.PUT, "id=" + id, gaps, keyChange, null, sent);
        return row(
                id,
                value == null ? null : value.version(),
                value == null ? null : UTF8String.fromString(value.large()),
                row(id),
                change.asStruct(),
                value == null);
    }

    private static InternalRow row(Object... values) {
        return new GenericInternalRow(values);
    }

    private BatchMerge.Result merge(List<InternalRow> batch, String version, boolean everyChange) throws IOException {
        var upsert = new Upsert(List.of("id"), version, false, false, true, false, Map.of());
        var layout = new ChangeLayout(CHANGES, OUTPUT, upsert, 4, 5, 3, version == null ? -1 : 1);
        var spool = new Spool(directory.resolve("spool"));
        spool.clear();
        var content = new Spool.Content(List.of(spool.add(batch.iterator(), CHANGES)));
        Path logs = directory.resolve("log");
        var missed = new MissedChanges(outOfDate, false);
        try (var store = new RowStore(spool.newFile(), CHANGES)) {
            // No change here is refused, so none needs a dead letter.
            BatchMerge.Result result = new BatchMerge(layout, store, KeyChangeLog.before(batches, logs), missed, null)
                    .run(
                            SpooledChange.readInOrder(content, layout),
                            new StoredRows(this::find, layout, WRITTEN),
                            everyChange,
                            List.of());
            result.log().write(batches++, logs);
            outOfDate = missed.outOfDate();
            for (BatchMerge.Write write : result.writes()) {
                InternalRow row = store.get(write.row());
                table.compute(
                        row.getLong(0),
                        (id, old) -> write.deletes()
                                ? null
                                : new Value(row.getLong(1), row.isNullAt(2) ? null : row.getString(2)));
            }
            if (!everyChange) {
                assertThat(result.writes()).extracting(BatchMerge.Write::name).doesNotHaveDuplicates();
            }
            return result;
        }
    }

    private long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
        lookup.findInJson(
                "table",
                key -> Optional.ofNullable(table.get(key.getLong(0)))
                        .map(Json::write)
                        .orElse(null),
                found);
        return 0;
    }
}
