package dev.weir.runtime.engine.lookup;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import com.google.common.collect.Maps;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.input.lookup.LookupFile;
import dev.weir.runtime.input.lookup.LookupPlan;
import dev.weir.runtime.input.lookup.LookupShape;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.lookup.LookupUse;
import dev.weir.runtime.input.lookup.LookupVersion;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * The copies of a driver's lookups, which its tables share. A file stays for as long as it is part of a copy, or a pin names it. A pin is
 * a file on the volume, by which a route holds the versions of its batch under way through a crash.
 */
public final class LookupStore implements AutoCloseable {
    private static final StoredFormat<Pin> PIN = new StoredFormat<>(Pin.class, 1);

    private final Volume volume;
    private final Map<String, LookupTable> tables;
    private final Clock clock;
    private final Map<LookupUse, TableCopy> copies = new HashMap<>();
    private final Map<String, List<String>> pins = new ConcurrentHashMap<>();
    private volatile boolean isOpen;

    record Pin(List<String> files) {}

    /** Touches nothing. The tables are those of all lookups of the spec, by their names. */
    public LookupStore(Volume volume, Map<String, LookupTable> tables, Clock clock) {
        this.volume = volume;
        this.tables = tables;
        this.clock = clock;
    }

    /** The folder of the copies' files. */
    public Path folder() {
        return volume.lookups().resolve("files");
    }

    /** Asks the table for its columns, unless that has been done. It writes nothing. */
    public synchronized LookupShape shapeOf(LookupUse use) {
        return copyOf(use).shape();
    }

    /** Deletes what earlier drivers have left and no batch needs. Only a driver that holds the volume's lock may call it. */
    public void open() throws IOException {
        if (!isOpen) {
            readPins();
        }
    }

    private synchronized void readPins() throws IOException {
        for (Path file : DurableFiles.list(pinFolder())) {
            PIN.readIfIntact(file).ifPresent(pin -> pins.put(file.getFileName().toString(), pin.files()));
        }
        for (Path scratch : DurableFiles.list(volume.lookups().resolve(Volume.LOOKUP_SCRATCH))) {
            if (tables.keySet().stream().noneMatch(name -> scratch.equals(volume.scratchOfLookup(name)))) {
                DurableFiles.deleteTree(scratch);
            }
        }
        deleteUnused();
        isOpen = true;
    }

    /** Reads the tables that have not been read yet. */
    public synchronized void load(List<LookupUse> uses, Consumer<String> progress) throws IOException {
        refreshIf(uses, copy -> copy.version().isEmpty(), progress);
    }

    /** Reads the tables that are due, and pins the versions that result. */
    synchronized LookupPlan pinCurrent(String route, List<LookupUse> uses, Consumer<String> progress)
            throws IOException {
        refreshIf(uses, TableCopy::isDue, progress);
        var plan = new LookupPlan(
                uses.stream()
                        .collect(toMap(
                                LookupUse::name, use -> copyOf(use).version().orElseThrow())),
                false);
        PIN.write(pinFolder().resolve(route), new Pin(plan.files()));
        pins.put(route, plan.files());
        deleteUnused();
        return plan;
    }

    /** Whether the route still holds these versions, and they are of today's lookups. */
    synchronized boolean holds(String route, List<LookupUse> uses, LookupPlan plan) {
        return plan.files().equals(pins.get(route))
                && fits(uses, plan)
                && plan.files().stream().allMatch(file -> Files.exists(folder().resolve(file)));
    }

    /** Whether the versions were made for these lookups, with the columns that their tables have now. */
    public synchronized boolean fits(List<LookupUse> uses, LookupPlan plan) {
        return uses.stream()
                .collect(toMap(LookupUse::name, use -> copyOf(use).definition()))
                .equals(Maps.transformValues(plan.versions(), LookupVersion::definition));
    }

    void unpin(String route) throws IOException {
        if (pins.remove(route) != null) {
            Files.deleteIfExists(pinFolder().resolve(route));
        }
    }

    /** Returns whether the copy now has a row for any of the keys. */
    synchronized boolean askFor(LookupUse use, Set<UnsafeRow> keys, Consumer<String> progress) throws IOException {
        load(List.of(use), progress);
        return copyOf(use).askFor(keys);
    }

    /** Reads the table, unless that has been done after this time. Returns whether the copy then differs from the version. */
    synchronized boolean hasChangedSince(LookupUse use, LookupVersion version, Instant time, Consumer<String> progress)
            throws IOException {
        refreshIf(
                List.of(use),
                copy -> copy.version()
                        .filter(known -> known.readAt().isAfter(time))
                        .isEmpty(),
                progress);
        return !copyOf(use).version().orElseThrow().files().equals(version.files());
    }

    private void refreshIf(List<LookupUse> uses, Predicate<TableCopy> test, Consumer<String> progress)
            throws IOException {
        for (LookupUse use : uses) {
            if (test.test(copyOf(use))) {
                // What a failed reading has left would otherwise add up with each retry.
                deleteUnused();
                copyOf(use).refresh(progress);
            }
        }
    }

    private void deleteUnused() throws IOException {
        Set<String> used = Stream.concat(
                        pins.values().stream(),
                        copies.values().stream()
                                .flatMap(copy -> copy.version().stream())
                                .map(LookupVersion::files))
                .flatMap(List::stream)
                .collect(toSet());
        for (Path file : DurableFiles.list(folder())) {
            if (!used.contains(file.getFileName().toString())) {
                LookupFile.delete(file);
            }
        }
    }

    private TableCopy copyOf(LookupUse use) {
        return copies.computeIfAbsent(
                use, first -> new TableCopy(use, requireNonNull(tables.get(use.name())), folder(), clock));
    }

    private Path pinFolder() {
        return volume.lookups().resolve("pins");
    }

    @Override
    public void close() {
        tables.values().forEach(LookupTable::close);
    }
}
