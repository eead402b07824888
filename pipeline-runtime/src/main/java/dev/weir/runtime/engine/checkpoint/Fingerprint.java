package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNull;

import dev.weir.api.edit.Shapes;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What a checkpoint was made for. Spark would take state from another query without a word, and give wrong answers.
 *
 * @param shape what may not change within an epoch, by the field of the spec that decides it
 * @param startSettings what decided the first position, which stands only as long as they do or once a batch has committed
 * @param spellsStatedValues false in an epoch that a runtime began which did not, so that its rows keep one meaning
 */
public record Fingerprint(
        UUID queryId,
        int statePartitions,
        Map<String, String> shape,
        String startSettings,
        boolean spellsStatedValues) {
    /** The entry of the shape that names the pipeline. */
    public static final String OWNER = "metadata";

    public Fingerprint {
        requireNonNull(queryId);
        shape = Collections.unmodifiableMap(new TreeMap<>(shape));
    }

    public Fingerprint ownedBy(String pipeline) {
        Map<String, String> owned = new TreeMap<>(shape);
        owned.put(OWNER, pipeline);
        return new Fingerprint(queryId, statePartitions, owned, startSettings, spellsStatedValues);
    }

    /** Refuses a spec that the stored state or the recorded output cannot take. */
    public void requireCompatible(Map<String, String> wanted, @Nullable Integer wantedPartitions) {
        if (!Objects.equals(shape.get(OWNER), wanted.get(OWNER))) {
            throw new Failure(
                    Reason.INCOMPATIBLE_CHANGE,
                    "This volume belongs to the pipeline " + shape.get(OWNER) + ", not to " + wanted.get(OWNER)
                            + ". If that was this one's name, set spec.renamedFrom to " + shape.get(OWNER)
                            + ". If not, give each pipeline its own claim or --dir.");
        }
        List<String> changes = new ArrayList<>(Shapes.changes(shape, wanted).values());
        if (wantedPartitions != null && wantedPartitions != statePartitions) {
            changes.add(Shapes.change("spec.state.partitions", statePartitions, wantedPartitions));
        }
        if (!changes.isEmpty()) {
            throw new Failure(Shapes.refusal(changes));
        }
    }
}
