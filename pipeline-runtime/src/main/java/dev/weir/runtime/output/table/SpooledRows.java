package dev.weir.runtime.output.table;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** A batch's rows on the volume, and which of them is the latest of its key, by the rank in its {@link ChangelogColumn}. */
public final class SpooledRows {
    private final Spool.Content content;
    private final Receipt receipt;
    private final BitSet superseded = new BitSet();
    /** The rows that are the latest of their keys, but are followed in the spool by another row of that key. */
    private final BitSet early = new BitSet();

    private record Ranked(ChangelogColumn.Rank rank, int index) {}

    private SpooledRows(Spool.Content content, Receipt receipt) {
        this.content = content;
        this.receipt = receipt;
    }

    /** With no keys, no row replaces another. */
    public static SpooledRows of(Spool.Content content, Receipt receipt, StructType schema, List<StructField> keys)
            throws IOException {
        var rows = new SpooledRows(content, receipt);
        if (!keys.isEmpty()) {
            rows.findLatest(schema, Projection.ofKey(schema, keys));
        }
        return rows;
    }

    public Spool.Content content() {
        return content;
    }

    public Receipt receipt() {
        return receipt;
    }

    /** The indexes of the rows that a later one replaces. */
    public BitSet superseded() {
        return (BitSet) superseded.clone();
    }

    /** Gives every row. They come in the spool's order, except that the latest row of a key comes after all its others. */
    public <E extends Exception> void forEach(Spool.Reader<E> reader) throws E, IOException {
        for (boolean last : early.isEmpty() ? List.of(false) : List.of(false, true)) {
            content.<E>forEach((row, index) -> {
                if (early.get(index) == last) {
                    reader.take(row, index);
                }
            });
        }
    }

    private void findLatest(StructType schema, Projection keyOf) throws IOException {
        int[] repeated = repeatedHashes(keyOf);
        if (repeated.length == 0) {
            return;
        }
        ChangelogColumn changelog = ChangelogColumn.in(schema);
        Map<UnsafeRow, List<Ranked>> candidates = new HashMap<>();
        Map<UnsafeRow, Integer> lastIndexes = new HashMap<>();
        content.forEach((row, index) -> {
            UnsafeRow key = keyOf.apply(row);
            if (Arrays.binarySearch(repeated, key.hashCode()) >= 0) {
                UnsafeRow kept = key.copy();
                superseded.set(index);
                lastIndexes.put(kept, index);
                keepIfLastOfItsSequence(
                        candidates.computeIfAbsent(kept, first -> new ArrayList<>(1)),
                        new Ranked(changelog.rankOf(row, schema), index));
            }
        });
        candidates.forEach((key, lastOfEachSequence) -> {
            int latest = Collections.max(
                            lastOfEachSequence,
                            Comparator.comparing(Ranked::rank, ChangelogColumn.Rank.ACROSS_SEQUENCES))
                    .index();
            superseded.clear(latest);
            early.set(latest, latest != requireNonNull(lastIndexes.get(key)));
        });
    }

    /** The hashes that occur more than once, sorted. Only the keys with those hashes need to be held in memory. */
    private int[] repeatedHashes(Projection keyOf) throws IOException {
        int[] hashes = new int[content.size()];
        content.forEach((row, index) -> hashes[index] = keyOf.apply(row).hashCode());
        Arrays.sort(hashes);
        return IntStream.range(1, hashes.length)
                .filter(index -> hashes[index] == hashes[index - 1])
                .map(index -> hashes[index])
                .toArray();
    }

    private static void keepIfLastOfItsSequence(List<Ranked> rows, Ranked row) {
        long sequence = row.rank().sequence();
        rows.removeIf(other -> other.rank().sequence() == sequence
                && other.rank().place() <= row.rank().place());
        if (rows.stream().noneMatch(other -> other.rank().sequence() == sequence)) {
            rows.add(row);
        }
    }
}
