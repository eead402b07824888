package dev.weir.runtime.engine.tables;

import com.google.common.collect.Maps;
import dev.weir.api.spec.TableSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.progress.StatusFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the tables of a pipeline: one for each name that its topics or its router give, and those whose topics have been deleted since they ran. */
final class TableSet {
    private static final Logger LOG = LoggerFactory.getLogger(TableSet.class);

    private final Shared shared;
    private final TurnQueue<TableRunner> queue;
    private final Map<String, TableRunner> tables = new TreeMap<>();
    private List<String> topics = List.of();
    private Map<String, List<String>> topicsByName = Map.of();
    private boolean known;
    private Map<Optional<TableSpec>, StartOfTables> starts = Map.of();
    private List<String> surplus = List.of();
    private AvailableOffsets listing = AvailableOffsets.NONE;

    TableSet(Shared shared, TurnQueue<TableRunner> queue) {
        this.shared = shared;
        this.queue = queue;
    }

    /** Takes the topics that exist now, adds a table for each new name, and tells every table where its topics end. */
    void refresh(List<String> existing) throws IOException {
        if (shared.router().isPresent()) {
            topicsByName = Maps.toMap(shared.router().get().tables(), name -> existing);
        } else if (!existing.equals(topics)) {
            topicsByName = shared.specs().byName(existing);
        }
        topics = existing;
        listing = shared.source()
                .survey(
                        shared.router().isPresent()
                                ? existing
                                : topicsByName.values().stream()
                                        .flatMap(List::stream)
                                        .toList());
        Set<String> names = new LinkedHashSet<>();
        if (!known) {
            // The tables that have run come first, so that a further name never takes the place of one.
            names.addAll(namesOnTheVolume(topicsByName.keySet()));
            starts = findStarts();
            known = true;
        }
        names.addAll(topicsByName.keySet());
        List<TableRunner> added = add(names);
        tables.forEach((name, table) -> table.saw(topicsByName.getOrDefault(name, List.of()), listing));
        added.forEach(table -> queue.add(table, table.schedule()));
        queue.wake();
    }

    private Map<Optional<TableSpec>, StartOfTables> findStarts() throws IOException {
        Map<Optional<TableSpec>, StartOfTables> found = new HashMap<>();
        if (shared.router().isEmpty()) {
            found.put(Optional.empty(), StartOfTables.of(shared, Optional.empty(), listing));
        }
        for (TableSpec entry : shared.pipeline().spec().tables()) {
            if (StartOfTables.hasOwnEpoch(shared.specs(), entry)) {
                found.put(Optional.of(entry), StartOfTables.of(shared, Optional.of(entry), listing));
            }
        }
        return found;
    }

    private List<TableRunner> add(Set<String> names) throws IOException {
        List<String> unknown =
                names.stream().filter(name -> !tables.containsKey(name)).toList();
        int room = Math.min(
                unknown.size(), shared.pipeline().spec().routeOrDefault().maxTables() - tables.size());
        surplus = unknown.subList(room, unknown.size());
        List<TableRunner> added = new ArrayList<>();
        for (String name : unknown.subList(0, room)) {
            added.add(new TableRunner(
                    shared, name, Optional.ofNullable(starts.get(StartOfTables.entryOf(shared.specs(), name)))));
        }
        added.forEach(table -> tables.put(table.name(), table));
        added.forEach(TableRunner::claimIfItsNameFits);
        if (!added.isEmpty()) {
            LOG.info("The pipeline has {} tables.", tables.size());
        }
        return added;
    }

    /** A table whose topics are gone is still the pipeline's if the spec would read them. */
    private List<String> namesOnTheVolume(Set<String> current) throws IOException {
        List<String> names = new ArrayList<>();
        for (Volume table : shared.factory().volume().tables()) {
            String name = StatusFile.stored(table).map(StatusFile.Entry::table).orElse(null);
            if (name != null
                    && (current.contains(name)
                            || (shared.router().isEmpty()
                                    && topicsOnRecord(name).stream()
                                            .anyMatch(topic -> shared.specs().reads(topic, name))))) {
                names.add(name);
            }
        }
        return names;
    }

    private Set<String> topicsOnRecord(String name) throws IOException {
        try {
            return shared.factory()
                    .checkpointOf(shared.pipeline().forTable(name))
                    .lastCommit()
                    .topicIds()
                    .keySet();
        } catch (Failure e) {
            return Set.of();
        }
    }

    boolean isKnown() {
        return known;
    }

    Collection<TableRunner> all() {
        return tables.values();
    }

    /** The names that have no table because of {@code route.maxTables}. */
    List<String> surplus() {
        return surplus;
    }

    AvailableOffsets listing() {
        return listing;
    }
}
