package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Warning;
import dev.weir.runtime.output.upkeep.CleanupPass;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.PurgeSchedule;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SnapshotSummary;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.util.PropertyUtil;
import org.apache.spark.sql.SparkSession;

/** Maintains an Iceberg table, which may not exist until the first batch. */
record IcebergUpkeep(
        SparkSession spark,
        Supplier<Optional<FencedOperations>> operations,
        TableDefinition definition,
        List<String> keys,
        Optional<Duration> retain,
        IcebergErrors errors)
        implements ManagedTable {
    static final int LONG_HISTORY = 2000;

    @Override
    public Optional<Size> size() {
        return operations.get().map(FencedOperations::lastSeen).map(table -> {
            Snapshot snapshot = table.currentSnapshot();
            if (snapshot == null) {
                return new Size(0L, 0L);
            }
            Map<String, String> totals = requireNonNullElse(snapshot.summary(), Map.of());
            Long data = PropertyUtil.propertyAsNullableLong(totals, SnapshotSummary.TOTAL_DATA_FILES_PROP);
            return new Size(
                    data == null
                            ? null
                            : data + PropertyUtil.propertyAsLong(totals, SnapshotSummary.TOTAL_DELETE_FILES_PROP, 0),
                    PropertyUtil.propertyAsNullableLong(totals, SnapshotSummary.TOTAL_FILE_SIZE_PROP));
        });
    }

    @Override
    public Optional<Rewrite> compaction(Compaction policy) throws IOException {
        FencedOperations table = operations.get().orElse(null);
        return table == null ? Optional.empty() : new IcebergCompaction(spark, table, keys).plan(policy);
    }

    @Override
    public long version() {
        // In format version 1 every sequence number is 0.
        return operations
                .get()
                .map(table -> table.lastSeen().currentSnapshot())
                .map(snapshot -> snapshot.sequenceNumber() > 0 ? snapshot.sequenceNumber() : snapshot.timestampMillis())
                .orElse(-1L);
    }

    @Override
    public Optional<Rewrite> purge(Compaction policy, PurgeSchedule.Start start) throws IOException {
        FencedOperations table = operations.get().orElse(null);
        return table == null ? Optional.empty() : new IcebergCompaction(spark, table, keys).purge(policy, start);
    }

    @Override
    public Optional<Duration> retention() {
        return operations.get().flatMap(table -> IcebergRetention.of(table.lastSeen(), retain));
    }

    @Override
    public Optional<CleanupPass> cleanup(Instant now, Urgency urgency) throws IOException {
        FencedOperations table = operations.get().orElse(null);
        return table == null ? Optional.empty() : IcebergRetention.planPass(table, retain, now, urgency);
    }

    @Override
    public boolean isConflict(Exception error) {
        return IcebergErrors.isConflict(error);
    }

    @Override
    public String describe(Exception error) {
        return errors.describe(error);
    }

    @Override
    public List<Warning> warnings() {
        List<Warning> warnings = new ArrayList<>();
        operations.get().ifPresent(each -> {
            TableMetadata table = each.lastSeen();
            definition.differenceFrom(table.spec()).ifPresent(warnings::add);
            if (table.snapshots().size() > LONG_HISTORY) {
                warnings.add(
                        new Warning(
                                Warning.LONG_HISTORY,
                                "The table keeps more than " + LONG_HISTORY
                                        + " snapshots. Each commit writes the list of them all, so commits grow slow and the driver needs ever more memory. Set a shorter spec.upkeep.retain, or a longer spec.trigger.interval."));
            }
        });
        return warnings;
    }
}
