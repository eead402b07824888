package dev.weir.runtime.output.iceberg;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.iceberg.catalog.TableHome;
import dev.weir.runtime.output.iceberg.files.Written;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.SnapshotUpdate;
import org.apache.iceberg.TableMetadata;

/** An Iceberg table, or the place where it will be created. */
final class IcebergTable implements Table, SharedTable, Migratable {
    private final IcebergSpec spec;
    private final TableHome home;
    private final IcebergErrors errors;
    private final ConnectorContext context;
    private final TableRequest request;
    private final IcebergMarkers markers;
    private final Optional<Marker> marker;
    private Optional<GuardedTable> table;

    IcebergTable(IcebergSpec spec, TableHome home, IcebergErrors errors, ConnectorContext context, TableRequest request)
            throws IOException {
        this.spec = spec;
        this.home = home;
        this.errors = errors;
        this.context = context;
        this.request = request;
        this.markers = new IcebergMarkers(request.pipelineId());
        this.table = home.find().map(found -> new GuardedTable(found, context.volume()));
        home.repair();
        this.marker = table.isEmpty()
                ? Optional.of(Marker.NONE)
                : table.filter(any -> request.fence().keepsMarkers()).map(found -> markers.in(found.current()));
    }

    @Override
    public Optional<Marker> marker() {
        return marker;
    }

    /** A table that has gone missing under a pipeline is not made again yet, as an empty one would stand in the way of its return. */
    @Override
    public Binding bind(Output output) throws IOException {
        var binding = new IcebergBinding(
                this, output, NewTable.of(spec, output, context.plan().retain()), context.plan(), errors, request);
        if (table.isPresent() || !request.ranBefore()) {
            binding.requireFit();
        }
        return binding;
    }

    @Override
    public boolean commitsEmptyBatches() {
        return false;
    }

    @Override
    public List<String> migrate(Output output, Migration migration, CommitAttempt attempt) throws IOException {
        return table.isEmpty()
                ? List.of()
                : errors.sorting(() -> {
                    table.get().reload();
                    return new IcebergMigration(request.spark(), table.get(), this, errors.table())
                            .run(migration, attempt);
                });
    }

    @Override
    public Map<String, Marker> otherMarkers() {
        return table.map(found -> markers.ofOthers(found.lastSeen())).orElse(Map.of());
    }

    @Override
    public void commitMarker(CommitAttempt attempt) throws IOException {
        errors.sort(() -> {
            table.orElseThrow().reload();
            commit(table.get().table().newAppend(), Written.all(List.of()), attempt);
        });
    }

    /** Empty while there is no table. */
    Optional<GuardedTable> lastSeen() {
        return table;
    }

    /** The table as it is now. It is created if it is missing. */
    GuardedTable load(NewTable ifMissing) {
        if (table.isEmpty()) {
            home.create(ifMissing.schema(), ifMissing.partitions(), ifMissing.properties());
            table = home.find().map(found -> new GuardedTable(found, context.volume()));
        }
        GuardedTable loaded = table.orElseThrow(
                () -> Fault.TRANSIENT.failure(errors.table(), "it is gone as soon as it was made", null));
        loaded.reload();
        return loaded;
    }

    void requireOwnMarker(TableMetadata metadata) {
        if (request.fence().keepsMarkers()) {
            request.fence().require(markers.in(metadata));
        }
    }

    void commit(SnapshotUpdate<?> update, Written files, CommitAttempt attempt) throws IOException {
        commit(update, update::commit, files, attempt);
    }

    /** The fence sees each of Iceberg's own attempts, and the catalog takes an attempt only if the table has not moved since. */
    void commit(SnapshotUpdate<?> update, Runnable commit, Written files, CommitAttempt attempt) throws IOException {
        Marker next = attempt.marker();
        if (next != null) {
            update.set(markers.key(), markers.summaryOf(next));
        }
        table.orElseThrow().commit(commit, files, (base, changed) -> {
            requireOwnMarker(base);
            return next == null ? changed : markers.withProperty(changed, next);
        });
    }
}
