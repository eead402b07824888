package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Pipeline;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.iceberg.files.Written;
import dev.weir.runtime.output.sink.Marker;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.SnapshotUpdate;
import org.apache.iceberg.TableMetadata;
import org.jspecify.annotations.Nullable;

/** Lets a batch into the table only while the table's marker is the one that this driver last saw there. */
final class Fence {
    private final IcebergMarkers markers;
    private final boolean keepsMarkers;
    private final int epoch;

    private Marker expected = Marker.ofAnEmptySink();
    /** That of a commit which was sent and not confirmed. */
    private @Nullable Marker inDoubt;

    Fence(Pipeline pipeline) {
        this.markers = new IcebergMarkers(pipeline.id());
        this.keepsMarkers = pipeline.spec().keepsMarkers();
        this.epoch = pipeline.spec().checkpoint().epoch();
    }

    Optional<Marker> recover(@Nullable TableMetadata table) {
        expected = table == null || !keepsMarkers ? Marker.ofAnEmptySink() : markers.in(table);
        return keepsMarkers || table == null ? Optional.of(expected) : Optional.empty();
    }

    Map<String, Marker> ofOthers(TableMetadata table) {
        return markers.ofOthers(table);
    }

    boolean isBehind(Marker marker) {
        return keepsMarkers && marker.countsMoreThan(expected);
    }

    void commit(GuardedTable table, SnapshotUpdate<?> update, Written files, Marker marker) throws IOException {
        commit(table, update, update::commit, files, marker);
    }

    /** The check is part of each attempt, and the catalog takes an attempt only if the table has not moved since. */
    void commit(GuardedTable table, SnapshotUpdate<?> update, Runnable commit, Written files, @Nullable Marker marker)
            throws IOException {
        if (keepsMarkers && marker != null) {
            update.set(markers.key(), markers.summaryOf(marker));
        }
        try {
            table.commit(commit, files, (base, next) -> {
                requireOwn(base);
                return keepsMarkers && marker != null ? markers.withProperty(next, marker) : next;
            });
        } catch (RuntimeException e) {
            inDoubt = e instanceof Failure || IcebergErrors.isClash(e) ? inDoubt : marker;
            throw e;
        }
        expected = requireNonNullElse(marker, expected);
        inDoubt = null;
    }

    void requireOwn(TableMetadata table) {
        Marker found = keepsMarkers ? markers.in(table) : expected;
        if (found.isOfTheSameBatch(expected) || Math.max(found.epoch(), expected.epoch()) < epoch) {
            return;
        }
        throw found.isOfTheSameBatch(inDoubt)
                ? Fault.TRANSIENT.failure("sink", "a commit that seemed to have failed has arrived after all", null)
                : found.insteadOf(expected);
    }
}
