package dev.weir.runtime.output.iceberg;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.iceberg.catalog.TableLoader;
import dev.weir.runtime.output.iceberg.files.WrittenFiles;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Maintained;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.upkeep.ManagedTable;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.SnapshotUpdate;
import org.apache.iceberg.TableMetadata;

/** An Iceberg table, which may not exist yet. */
final class IcebergTable implements Table, SharedTable, Migratable, Maintained {
    private final IcebergSpec spec;
    private final TableLoader loader;
    private final IcebergErrors errors;
    private final ConnectorContext context;
    private final TableRequest request;
    private final IcebergMarkers markers;
    private final Optional<Marker> marker;
    private Optional<FencedOperations> table;

    IcebergTable(
            IcebergSpec spec, TableLoader loader, IcebergErrors errors, ConnectorContext context, TableRequest request)
            throws IOException {
        this.spec = spec;
        this.loader = loader;
        this.errors = errors;
        this.context = context;
        this.request = request;
        this.markers = new IcebergMarkers(request.pipelineId());
        this.table = loader.find().map(found -> new FencedOperations(found, context.volume()));
        loader.repair();
        this.marker = table.isEmpty()
                ? Optional.of(Marker.NONE)
                : table.filter(any -> request.fence().keepsMarkers()).map(found -> markers.read(found.current()));
    }

    @Override
    public Optional<Marker> marker() {
        return marker;
    }

    /** If the pipeline has run before, a missing table is not created yet, because an empty table would block restoring the real one. */
    @Override
    public Binding bind(Output output) throws IOException {
        var binding = new IcebergBinding(this, output, definitionOf(output), context.plan(), errors, request);
        if (table.isPresent() || !request.ranBefore()) {
            binding.requireFit();
        }
        return binding;
    }

    @Override
    public ManagedTable maintenance(Output output) {
        return new IcebergUpkeep(
                request.spark(),
                () -> table,
                definitionOf(output),
                output.keyNames(),
                context.plan().retain(),
                errors);
    }

    private TableDefinition definitionOf(Output output) {
        return TableDefinition.of(spec, output, context.plan().retain());
    }

    @Override
    public boolean commitsEmptyBatches() {
        return false;
    }

    @Override
    public List<String> migrate(Output output, Migration migration, CommitAttempt attempt) throws IOException {
        return table.isEmpty()
                ? List.of()
                : errors.call(() -> {
                    table.get().reload();
                    return new IcebergMigration(request.spark(), table.get(), this, errors.table())
                            .run(migration, attempt);
                });
    }

    @Override
    public Map<String, Marker> otherMarkers() {
        return table.map(found -> markers.otherMarkers(found.lastSeen())).orElse(Map.of());
    }

    @Override
    public void commitMarker(CommitAttempt attempt) throws IOException {
        errors.run(() -> {
            table.orElseThrow().reload();
            commit(table.get().table().newAppend(), WrittenFiles.concat(List.of()), attempt);
        });
    }

    boolean exists() {
        return table.isPresent();
    }

    /** Reloads the table, and creates it if it is missing. */
    FencedOperations load(TableDefinition ifMissing) {
        if (table.isEmpty()) {
            loader.create(ifMissing.schema(), ifMissing.partitions(), ifMissing.properties());
            table = loader.find().map(found -> new FencedOperations(found, context.volume()));
        }
        FencedOperations loaded = table.orElseThrow(
                () -> Fault.TRANSIENT.failure(errors.table(), "it is gone as soon as it was made", null));
        loaded.reload();
        return loaded;
    }

    void requireOwnMarker(TableMetadata metadata) {
        if (request.fence().keepsMarkers()) {
            request.fence().require(markers.read(metadata));
        }
    }

    void commit(SnapshotUpdate<?> update, WrittenFiles files, CommitAttempt attempt) throws IOException {
        commit(update, update::commit, files, attempt);
    }

    /** The fence checks each of Iceberg's own attempts, and the catalog accepts an attempt only if the table has not changed since. */
    void commit(SnapshotUpdate<?> update, Runnable commit, WrittenFiles files, CommitAttempt attempt)
            throws IOException {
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
