package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;

import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The tables of a pipeline that has many. All is null for a pipeline that has one.
 *
 * @param tables the most urgent first. A driver lists all, and a resource only {@link #MAX_LISTED}.
 */
public record Tables(
        @Nullable Integer tableCount,
        @Nullable Integer stalledTables,
        @Nullable List<TableReport> tables) {
    public static final int MAX_LISTED = 50;
    public static final Tables NONE = new Tables(null, null, null);

    /** Only the tables that a resource lists keep their messages, so that a report stays small when all tables stall. */
    public static Tables of(Collection<TableReport> all) {
        List<TableReport> sorted = all.stream().sorted(TableReport.BY_URGENCY).toList();
        List<TableReport> listed = Stream.concat(
                        sorted.stream().limit(MAX_LISTED),
                        sorted.stream().skip(MAX_LISTED).map(TableReport::withoutMessage))
                .toList();
        return new Tables(
                all.size(), (int) all.stream().filter(TableReport::stalled).count(), all.isEmpty() ? null : listed);
    }

    public List<TableReport> listed() {
        return requireNonNullElse(tables, List.of());
    }

    Tables first(int count) {
        return listed().size() <= count
                ? this
                : new Tables(tableCount, stalledTables, count == 0 ? null : List.copyOf(listed().subList(0, count)));
    }

    /** Without a driver, the lag of a table is known only if the whole pipeline has none. */
    Tables withTotalLag(@Nullable Long total) {
        Long each = total != null && total == 0 ? total : null;
        return tables == null
                ? this
                : new Tables(
                        tableCount,
                        stalledTables,
                        tables.stream().map(table -> table.withLag(each)).toList());
    }
}
