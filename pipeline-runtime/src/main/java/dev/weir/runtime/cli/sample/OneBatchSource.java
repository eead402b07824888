package dev.weir.runtime.cli.sample;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Serves a slice's messages. They all share one offset, so they form one batch and none of them is late. */
record OneBatchSource(Slice messages) implements Source {

    static final Partition ONLY = new Partition("sample", 0);

    @Override
    public String identity() {
        return ONLY.topic();
    }

    @Override
    public AvailableOffsets availableOffsets() {
        return new AvailableOffsets(
                new Offsets(Map.of(ONLY, 0L)), new Offsets(Map.of(ONLY, 1L)), Map.of(ONLY.topic(), ""));
    }

    @Override
    public List<Slice> slices(Offsets from, Offsets until) {
        return from.distanceTo(until) > 0 ? List.of(messages) : List.of();
    }

    @Override
    public Offsets since(Instant time, AvailableOffsets available) {
        return available.earliest();
    }

    @Override
    public Optional<String> commitToGroup(List<GroupOffsets> positions) {
        return Optional.empty();
    }
}
