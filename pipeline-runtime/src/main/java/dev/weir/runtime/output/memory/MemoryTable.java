package dev.weir.runtime.output.memory;

import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.migrate.MigrationPlan;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.CommitConflictException;
import dev.weir.runtime.output.table.Fence;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** Each commit replaces the store's version with one that has the new rows and the marker. */
final class MemoryTable implements Table, SharedTable, Migratable {
    static final String NAME = "table in memory";

    private final MemoryStore store;
    private final String pipelineId;
    private final Fence fence;
    private final ZoneId zone;
    private final MemoryStore.Version opened;

    MemoryTable(MemoryStore store, TableRequest request, ZoneId zone) {
        this.store = store;
        this.pipelineId = request.pipelineId();
        this.fence = request.fence();
        this.zone = zone;
        this.opened = store.current();
    }

    @Override
    public Optional<Marker> marker() {
        return Optional.of(opened.markerOf(pipelineId)).filter(any -> fence.keepsMarkers() || opened.number() == 0);
    }

    @Override
    public Binding bind(Output output) {
        return new MemoryBinding(this, output, store.current().schema(), zone);
    }

    @Override
    public Map<String, Marker> otherMarkers() {
        Map<String, Marker> others = new TreeMap<>(store.current().markers());
        others.remove(pipelineId);
        return others;
    }

    @Override
    public void commitMarker(CommitAttempt attempt) {
        MemoryStore.Version base = store.current();
        commit(base, base.schema(), base.rows(), attempt);
    }

    @Override
    public List<String> migrate(Output output, Migration migration, CommitAttempt attempt) {
        MemoryStore.Version base = store.current();
        MigrationPlan changes = MigrationPlan.of(
                migration, base.schema(), new MigrationPlan.Format(type -> type, (stored, wanted) -> false));
        if (base.schema().isEmpty() || changes.sentences().isEmpty()) {
            return List.of();
        }
        commit(base, changes.after(), base.rows().stream().map(changes::apply).toList(), attempt);
        return changes.sentences();
    }

    MemoryStore.Version current() {
        return store.current();
    }

    void commit(MemoryStore.Version base, StructType schema, List<InternalRow> rows, CommitAttempt attempt) {
        fence.require(base.markerOf(pipelineId));
        Map<String, Marker> markers = new TreeMap<>(base.markers());
        Optional.ofNullable(attempt.marker()).ifPresent(marker -> markers.put(pipelineId, marker));
        if (!store.commit(base, new MemoryStore.Version(base.number() + 1, schema, List.copyOf(rows), markers))) {
            throw new CommitConflictException(
                    Fault.TRANSIENT.failure(NAME, "other writers change it again and again", null));
        }
    }
}
