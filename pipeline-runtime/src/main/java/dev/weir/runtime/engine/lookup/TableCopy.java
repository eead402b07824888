package dev.weir.runtime.engine.lookup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.lookup.LookupReader;
import dev.weir.runtime.input.lookup.LookupShape;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.lookup.LookupUse;
import dev.weir.runtime.input.lookup.LookupVersion;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.lang3.ObjectUtils;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The copy of some columns of one lookup's table. It is empty at each start of the driver. */
final class TableCopy {
    private static final Logger LOG = LoggerFactory.getLogger(TableCopy.class);

    /** After a reading, batches get at least this many times as long before the next. */
    private static final int WORK_PER_READING = 3;

    /** A row that the table has deleted or replaced leaves the copy's files with the first reading after this long. */
    private static final Duration PURGE_AFTER = Duration.ofHours(1);

    private static final int ROWS_PER_REPORT = 1 << 22;

    private final LookupUse use;
    private final LookupTable table;
    private final Path folder;
    private final Clock clock;
    private @Nullable LookupShape shape;
    private @Nullable LookupVersion version;
    private Optional<String> tableVersion = Optional.empty();
    private Instant dueAt = Instant.MIN;
    private Instant purgedAt;

    TableCopy(LookupUse use, LookupTable table, Path folder, Clock clock) {
        this.use = use;
        this.table = table;
        this.folder = folder;
        this.clock = clock;
        this.purgedAt = clock.instant();
    }

    /** As the table was when it was last asked. */
    LookupShape shape() {
        return shape != null ? shape : withSnapshot(snapshot -> requireNonNull(shape));
    }

    /** Differs for any two specs or shapes. */
    String definition() {
        return UUID.nameUUIDFromBytes((Json.write(use.spec())
                                + shape().key().json()
                                + shape().value().json())
                        .getBytes(UTF_8))
                .toString()
                .substring(0, 8);
    }

    Optional<LookupVersion> version() {
        return Optional.ofNullable(version);
    }

    boolean isDue() {
        return version == null || !clock.instant().isBefore(dueAt);
    }

    /** Reads the whole table, unless that says that it has not changed. */
    void refresh(Consumer<String> progress) {
        Instant began = clock.instant();
        version = withSnapshot(snapshot -> {
            Optional<String> current = snapshot.version();
            var writer = new VersionWriter(folder, shape());
            LookupVersion next = version != null && current.isPresent() && current.equals(tableVersion)
                    ? version
                    : read(snapshot, writer, progress);
            boolean purges = began.isAfter(purgedAt.plus(PURGE_AFTER));
            List<String> files = purges ? writer.mergedFrom(0, next.files()) : next.files();
            purgedAt = purges ? began : purgedAt;
            tableVersion = current;
            return new LookupVersion(definition(), files, began, next.rows(), next.doubt());
        });
        Duration refresh = use.spec().refresh();
        Duration paced = Duration.between(began, clock.instant()).multipliedBy(1 + WORK_PER_READING);
        dueAt = began.plus(refresh.isZero() ? refresh : ObjectUtils.max(refresh, paced));
    }

    private LookupVersion read(LookupTable.Snapshot snapshot, VersionWriter writer, Consumer<String> progress)
            throws IOException {
        try (PartitionedRows rows = writer.newRows()) {
            snapshot.read(shape().columns(), row -> {
                long before = rows.count();
                rows.add(row, key -> true);
                if (rows.count() > before && rows.count() % ROWS_PER_REPORT == 0) {
                    progress.accept(
                            "The lookup " + use.name() + " has read " + rows.count() + " rows of its table so far.");
                }
            });
            List<String> files =
                    writer.apply(version().map(LookupVersion::files).orElse(List.of()), rows, true);
            if (version == null) {
                LOG.info("The lookup {} has read the {} rows of its table.", use.name(), rows.count());
            }
            return new LookupVersion(
                    definition(),
                    files,
                    clock.instant(),
                    rows.count(),
                    snapshot.doubt().orElse(null));
        }
    }

    /** Asks the table for keys that some version of the copy lacks. Returns whether the copy now has any of them. */
    boolean askFor(Set<UnsafeRow> keys) {
        return withSnapshot(snapshot -> {
            LookupVersion known = version;
            if (known == null) {
                // The table's columns have changed.
                return true;
            }
            Set<UnsafeRow> missing = new HashSet<>();
            try (var copy = new LookupReader(folder, known.files())) {
                for (UnsafeRow key : keys) {
                    if (copy.get(key) == null) {
                        missing.add(key);
                    }
                }
            }
            boolean isUnchanged = tableVersion.isPresent() && tableVersion.equals(snapshot.version());
            return (!missing.isEmpty() && !isUnchanged && add(snapshot, known, missing))
                    || missing.size() < keys.size();
        });
    }

    private boolean add(LookupTable.Snapshot snapshot, LookupVersion known, Set<UnsafeRow> missing) throws IOException {
        var writer = new VersionWriter(folder, shape());
        Map<StructField, Set<Object>> wanted = new HashMap<>();
        for (StructField column : shape().key().fields()) {
            int index = shape().key().fieldIndex(column.name());
            wanted.put(
                    column,
                    missing.stream()
                            .map(key -> key.get(index, column.dataType()))
                            .collect(toSet()));
        }
        try (PartitionedRows rows = writer.newRows()) {
            snapshot.find(shape().columns(), wanted, row -> rows.add(row, missing::contains));
            if (rows.count() > 0) {
                version = new LookupVersion(
                        known.definition(),
                        writer.apply(known.files(), rows, false),
                        known.readAt(),
                        known.rows() + rows.count(),
                        known.doubt());
            }
            return rows.count() > 0;
        }
    }

    private <T> T withSnapshot(IOFunction<LookupTable.Snapshot, T> work) {
        try (LookupTable.Snapshot snapshot = table.open()) {
            LookupShape found = use.shapeIn(snapshot.schema());
            version = found.equals(shape) ? version : null;
            shape = found;
            return work.apply(snapshot);
        } catch (InvalidSpecException e) {
            throw e;
        } catch (Exception e) {
            throw explain(e);
        }
    }

    private Failure explain(Exception error) {
        Situation why = Failure.explain(error);
        String subject = "The table of the lookup " + use.name();
        if (Set.of(Reason.VOLUME_FULL, Reason.VOLUME_UNWRITABLE, Reason.OUT_OF_MEMORY, Reason.SECRET_NOT_FOUND)
                .contains(why.reason())) {
            return new Failure(why);
        }
        String cause = Failure.find(error, Failure.class)
                .map(Throwable::getMessage)
                .orElseGet(() ->
                        why.reason() == Reason.QUERY_FAILED ? Failure.unknownCause(error) : Failure.rootCause(error));
        return why.reason() == Reason.LOOKUP_INVALID
                ? new Failure(Reason.LOOKUP_INVALID, subject + " " + cause + ".")
                : new Failure(
                        Reason.LOOKUP_UNAVAILABLE,
                        subject + " cannot be read (" + cause.replaceFirst("\\.$", "") + "). Check it, and "
                                + use.field() + ".from. The batch waits for it.");
    }
}
