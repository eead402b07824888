package dev.weir.runtime.engine.recovery;

import com.google.common.collect.Maps;
import dev.weir.api.edit.FingerprintChanges;
import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.NameConflicts;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.table.Marker;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Checks that the checkpoint and the markers fit the spec. Each check throws a {@link Failure} if they do not. */
record Compatibility(PipelineSpec spec) {
    boolean isOfThisEpoch(int epoch, String who) {
        if (epoch > spec.checkpoint().epoch()) {
            throw new Failure(
                    Reason.INCOMPATIBLE_CHANGE,
                    who + " has already been written by epoch " + epoch + ", so an earlier one would write rows twice."
                            + " Set spec.checkpoint.epoch to " + epoch + " to go on, or higher to start afresh.");
        }
        return epoch == spec.checkpoint().epoch();
    }

    /** Refuses a spec that the stored state or output cannot take. Without a route the state's shape is unknown, and is not checked. */
    void requireCompatible(Fingerprint fingerprint, Map<String, String> wanted, boolean hasRoute, int rebuildsDone) {
        Map<String, String> shape = new HashMap<>(hasRoute ? Map.of() : fingerprint.shape());
        shape.putAll(wanted);
        String owner = fingerprint.shape().get(Fingerprint.OWNER);
        if (!Objects.equals(owner, shape.get(Fingerprint.OWNER))) {
            throw new Failure(
                    Reason.INCOMPATIBLE_CHANGE,
                    "This volume belongs to the pipeline " + owner + ", not to " + shape.get(Fingerprint.OWNER)
                            + ". If that was this one's name, set spec.renamedFrom to " + owner
                            + ". If not, give each pipeline its own claim or --dir.");
        }
        List<String> changes = new ArrayList<>(Maps.filterKeys(
                        FingerprintChanges.changes(fingerprint.shape(), shape),
                        field -> !(spec.rebuildOrDefault().replacesAllAfter(rebuildsDone)
                                && FingerprintChanges.isOfTheState(field)))
                .values());
        Integer partitions = spec.state().partitions();
        if (spec.mode().keepsState() && partitions != null && partitions != fingerprint.statePartitions()) {
            changes.add(FingerprintChanges.change("spec.state.partitions", fingerprint.statePartitions(), partitions));
        }
        if (!changes.isEmpty()) {
            throw new Failure(FingerprintChanges.refusal(changes));
        }
    }

    /** Refuses a table that holds the rows of another name. The names of many tables come from data, so two may lead to one table. */
    void requireOwnTable(Marker marker, @Nullable String name) {
        if (name != null && marker.table() != null && !name.equals(marker.table())) {
            throw NameConflicts.sameTable(spec, name, marker.table());
        }
    }

    boolean hasState() {
        return spec.mode().keepsState() || spec.source().files() != null;
    }

    /** Refuses to resume a stateful pipeline from a position that is not the checkpoint's, because the state for it is missing. */
    void requireNoState(Offsets position, String what, BackupState backup) {
        backup.requireNoFailure();
        if (!hasState()) {
            return;
        }
        String choice = spec.source().files() != null
                ? "the list of files read" + (spec.mode().keepsState() ? ", and the state" : "")
                        + ". Restore the volume; or raise spec.checkpoint.epoch and name a new sink, to read all files again"
                        + (spec.mode().keepsState()
                                ? "."
                                : "; or move the files that were read away, and raise spec.checkpoint.epoch.")
                : "the " + (spec.mode() == Mode.DEDUPE ? "dedupe keys" : "open windows")
                        + ". Restore the volume, or raise spec.checkpoint.epoch."
                        + " The new epoch can replay from startAt into a fresh sink, which is exact. Or it can go on without that state, and so "
                        + (spec.mode() == Mode.DEDUPE
                                ? "let some duplicates through"
                                : "keep those windows as dead letters")
                        + ", with spec.source.kafka.startOffsets: " + position;
        throw new Failure(
                Reason.STATE_LOST,
                backup.whyUnusable() + "The checkpoint is lost or behind " + what + ", and with it " + choice);
    }

    void requireSameKeys(Commit last, SourceSchema schema) {
        List<String> keys = schema.keys();
        if (last.schema() != null && !keys.isEmpty() && !schema.continuesKeysOf(last.schema())) {
            throw new Failure(FingerprintChanges.refusal(List.of(FingerprintChanges.change(
                    "spec.upsert.keys", String.join(", ", last.schema().keys()), String.join(", ", keys)))));
        }
    }

    /** Refuses the first write of a pipeline if another one has already written the same source's records to the table. */
    void requireNoOtherWriter(Map<String, Marker> others, AvailableOffsets available) {
        boolean readsFiles = spec.source().files() != null;
        others.forEach((other, marker) -> {
            if (marker.renamedTo() == null
                    && marker.records().applied() > 0
                    && marker.topicIds().keySet().stream()
                            .filter(available.topicIds()::containsKey)
                            .anyMatch(topic -> readsFiles || available.mayBeSameTopic(topic, marker.topicIds()))) {
                throw new Failure(
                        Reason.SECOND_WRITER,
                        "The pipeline " + other
                                + " has written this source to this sink, so this one would write its rows again, and has written nothing."
                                + " To go on in its place, set spec.renamedFrom to " + other
                                + ". If both are meant to write, set spec.sink.shared to true.");
            }
        });
    }
}
