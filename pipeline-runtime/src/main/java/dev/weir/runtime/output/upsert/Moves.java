package dev.weir.runtime.output.upsert;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.RowJson;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Carries the values that a change of key leaves out from the old key's row to the new one's, within one batch and through the {@link MoveLog}. */
final class Moves {
    private static final Logger LOG = LoggerFactory.getLogger(Moves.class);

    private final ChangeRows rows;
    private final RowStore store;
    private final JsonRows reader;
    private final Map<String, MoveLog.Departure> logged = new LinkedHashMap<>();
    private final Map<String, Image> loaded = new HashMap<>();
    private final Map<String, Image> departed = new LinkedHashMap<>();
    private final Map<UnsafeRow, MoveLog.Wait> waits = new LinkedHashMap<>();

    /** A row with all its values, and the columns that have only a stand-in, each with its move. */
    record Completed(GenericInternalRow row, Map<String, String> awaits, List<String> unknown) {}

    Moves(MoveLog log, ChangeRows rows, RowStore store) {
        this.rows = rows;
        this.store = store;
        this.reader = new JsonRows(rows.schema());
        log.departures().forEach(each -> logged.put(each.move(), each));
        for (MoveLog.Wait wait : log.waits()) {
            read(new JsonRows(rows.keyType()), wait.key())
                    .ifPresent(key -> waits.put(
                            UnsafeProjection.create(rows.keyType()).apply(key).copy(), wait));
        }
    }

    Map<UnsafeRow, MoveLog.Wait> waits() {
        return waits;
    }

    boolean hasNoDeparture() {
        return departed.isEmpty();
    }

    /** A stored row, with the values that it waits for. */
    Image stored(UnsafeRow key, Cell.In row) {
        return imageOf(row, waits.containsKey(key) ? waits.get(key).awaits() : Map.of());
    }

    /** When a move is sent again, its old key may already belong to another row. So the first stands, if it is known to be the same move. */
    void depart(String move, Image row) {
        if (!move.contains(Change.AT) || !(departed.containsKey(move) || logged.containsKey(move))) {
            departed.put(move, row);
        }
    }

    /** The cell as far as it is known by now. A value that was left out is never null, so a null is not that value. */
    Cell resolve(Cell cell, int column) throws IOException {
        if (!(cell instanceof Cell.Moved moved)) {
            return cell;
        }
        Set<String> followed = new HashSet<>();
        Cell found = moved;
        while (found instanceof Cell.Moved next && followed.add(next.move())) {
            Image from = departure(next.move());
            if (from == null) {
                return new Cell.Moved(next.move(), moved.meanwhile());
            }
            found = from.cell(column);
        }
        return found instanceof Cell.In place && !store.get(place).isNullAt(column) ? place : moved.meanwhile();
    }

    Completed complete(Image image) throws IOException {
        var row = new GenericInternalRow(rows.schema().size());
        UnsafeRow base = store.get(image.base());
        Map<String, String> awaits = new TreeMap<>();
        List<String> unknown = new ArrayList<>();
        for (int column = 0; column < row.numFields(); column++) {
            Cell cell = resolve(image.cell(column), column);
            if (cell instanceof Cell.Moved moved) {
                if (moved.meanwhile() != Cell.None.INSTANCE) {
                    awaits.put(rows.schema().fields()[column].name(), moved.move());
                }
                cell = moved.meanwhile();
            }
            if (cell instanceof Cell.In place) {
                row.update(column, rows.valueIn(place.equals(image.base()) ? base : store.get(place), column));
            } else if (cell == Cell.Unknown.INSTANCE) {
                unknown.add(rows.schema().fields()[column].name());
            }
        }
        if (image.newlyMarked()) {
            row.update(rows.mark(), true);
        }
        return new Completed(row, awaits, unknown);
    }

    /** Notes what the key's row waits for after this batch. */
    void await(UnsafeRow key, @Nullable String name, Map<String, String> awaits) {
        if (awaits.isEmpty()) {
            waits.remove(key);
        } else {
            waits.put(key, new MoveLog.Wait(new RowJson(rows.keyType(), "UTC").render(key), name, awaits));
        }
    }

    MoveLog log(Instant now, List<String> snapshots) throws IOException {
        Map<String, MoveLog.Departure> all = new LinkedHashMap<>(logged);
        var json = new RowJson(rows.output(), "UTC");
        for (Map.Entry<String, Image> each : departed.entrySet()) {
            Completed row = complete(each.getValue());
            all.remove(each.getKey());
            all.put(each.getKey(), new MoveLog.Departure(each.getKey(), now, json.render(row.row()), row.awaits()));
            if (all.size() % 1000 == 0) {
                keepOnly(new MoveLog(List.copyOf(all.values()), List.of(), snapshots).bounded(now), all);
            }
        }
        return new MoveLog(List.copyOf(all.values()), List.copyOf(waits.values()), snapshots).bounded(now);
    }

    private static void keepOnly(MoveLog bounded, Map<String, MoveLog.Departure> all) {
        all.clear();
        bounded.departures().forEach(each -> all.put(each.move(), each));
    }

    private @Nullable Image departure(String move) throws IOException {
        MoveLog.Departure earlier = logged.get(move);
        if (departed.containsKey(move) || earlier == null) {
            return departed.get(move);
        }
        InternalRow row =
                loaded.containsKey(move) ? null : read(reader, earlier.row()).orElse(null);
        if (row != null) {
            loaded.put(move, imageOf(store.add(row), earlier.awaits()));
        }
        return loaded.get(move);
    }

    private Image imageOf(Cell.In row, Map<String, String> awaits) {
        Map<Integer, Cell> borrowed = new HashMap<>();
        awaits.forEach((column, move) -> rows.output()
                .getFieldIndex(column)
                .foreach(place -> borrowed.put((Integer) place, new Cell.Moved(move, row))));
        return new Image(row, borrowed, false);
    }

    private static Optional<InternalRow> read(JsonRows reader, String json) {
        try {
            return Optional.of(reader.row(json));
        } catch (Misfit e) {
            LOG.debug(
                    "An edit has changed a column's type since this row's key changed, so its values count as unknown",
                    e);
            return Optional.empty();
        }
    }
}
