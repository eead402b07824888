package dev.weir.runtime.engine.progress;

import com.google.common.collect.Sets;
import dev.weir.api.status.PartitionOffset;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Where a commit stands in its source. {@code seen} is null while the source does not answer. */
record Standing(Commit commit, @Nullable AvailableOffsets seen) {
    /** Leaves out deleted topics, because the operator compares the position with the topics that exist. */
    Offsets position() {
        if (seen == null) {
            return commit.position();
        }
        Offsets position = seen.nextAfter(commit.position());
        return position.only(
                Sets.filter(position.partitions(), partition -> !seen.deleted().contains(partition.topic())));
    }

    @Nullable
    Long lag() {
        return seen == null ? null : seen.nextAfter(commit.position()).distanceTo(seen.ends());
    }

    List<PartitionOffset> offsets() {
        Offsets position = position();
        return position.partitions().stream()
                .map(partition -> PartitionOffset.of(
                        partition.topic(),
                        partition.index(),
                        position.get(partition),
                        seen != null && seen.ends().has(partition) ? seen.ends().get(partition) : null))
                .toList();
    }

    boolean hasSourceChanged() {
        return seen != null
                && (!seen.pastForeign(commit.position())
                                .orElse(seen.withoutDeleted().earliest())
                                .equals(seen.ends())
                        || !commit.topicIds().keySet().stream()
                                .allMatch(topic -> seen.mayBeSameTopic(topic, commit.topicIds())));
    }
}
