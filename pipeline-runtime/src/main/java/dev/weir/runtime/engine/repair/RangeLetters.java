package dev.weir.runtime.engine.repair;

import static java.util.stream.Collectors.toSet;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.admission.RecordReader;
import dev.weir.runtime.output.deadletter.DeadLetterFile;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import dev.weir.runtime.output.deadletter.StoredDeadLetter;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.rows.JsonRows;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Divides dead letters for the rebuild of a range. The rebuild reads the records of the range again, and its dead letters replace theirs.
 * Every other dead letter stays, and the rebuild passes over its record.
 */
public final class RangeLetters {
    private final RebuildRange range;
    private final RecordReader reader;
    private final AvailableOffsets available;
    private final JsonRows rows;

    public RangeLetters(RebuildRange range, RecordReader reader, AvailableOffsets available) {
        this.range = range;
        this.reader = reader;
        this.available = available;
        this.rows = new JsonRows(new StructType().add(range.rows().column()));
    }

    /** Whether a dead letter of the table's is replaced, given the first offsets that the rebuild can read. */
    public boolean replaces(JsonNode letter, Offsets from) {
        return placeOf(letter) == RebuildRange.Place.WITHIN
                && (letter.has("row") || isHeld(new StoredDeadLetter(letter), from));
    }

    /** Whether a dead letter of the rebuild's own is kept. */
    public boolean keeps(JsonNode letter) {
        return placeOf(letter) != RebuildRange.Place.OUTSIDE;
    }

    /** The offsets of the dead letters that would be replaced. */
    public Map<Partition, RangeSet<Long>> offsetsIn(List<DeadLetterFile> files) throws IOException {
        Map<Partition, RangeSet<Long>> offsets = new HashMap<>();
        DeadLetterIndex.forEach(files, letter -> {
            if (replaces(letter.json(), available.earliest())) {
                offsets.compute(letter.partition(), (partition, known) -> {
                    Range<Long> own = Range.closedOpen(letter.offset(), letter.offset() + 1);
                    return ImmutableRangeSet.of(
                            known == null ? own : known.span().span(own));
                });
            }
        });
        return offsets;
    }

    private boolean isHeld(StoredDeadLetter letter, Offsets from) {
        return from.has(letter.partition())
                && letter.offset() >= from.get(letter.partition())
                && letter.offset() < available.ends().getOrZero(letter.partition());
    }

    private RebuildRange.Place placeOf(JsonNode letter) {
        if (letter.has("row")) {
            return placeOfRow(letter.get("row"));
        }
        var stored = new StoredDeadLetter(letter);
        List<@Nullable InternalRow> records = reader.recordsOf(stored.message());
        // Whether a message that is a dead letter as a whole gives rows of the range depends on all of its records.
        List<@Nullable InternalRow> own = stored.record().isEmpty()
                ? records
                : records.subList(
                        Math.min(records.size(), stored.record().getAsInt()),
                        Math.min(records.size(), stored.record().getAsInt() + 1));
        Set<RebuildRange.Place> places = own.stream().map(range::placeOf).collect(toSet());
        return places.size() == 1 ? places.iterator().next() : RebuildRange.Place.UNKNOWN;
    }

    private RebuildRange.Place placeOfRow(JsonNode row) {
        try {
            InternalRow value = rows.row(row.toString());
            return !value.isNullAt(0)
                            && range.rows()
                                    .contains(value.get(0, range.rows().column().dataType()))
                    ? RebuildRange.Place.WITHIN
                    : RebuildRange.Place.OUTSIDE;
        } catch (CoercionException e) {
            return RebuildRange.Place.UNKNOWN;
        }
    }
}
