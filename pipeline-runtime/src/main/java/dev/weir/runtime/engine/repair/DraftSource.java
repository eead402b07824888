package dev.weir.runtime.engine.repair;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import java.io.IOException;
import java.time.Instant;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The source as a rebuild reads it: up to the given offsets, and without the records that stay dead letters. It commits to no group. */
record DraftSource(Source whole, Offsets until, DeadLetterIndex staying) implements Source {
    @Override
    public String identity() {
        return whole.identity();
    }

    @Override
    public AvailableOffsets availableOffsets() {
        AvailableOffsets available = whole.availableOffsets();
        return available.endingAt(until.orElse(available.earliest()));
    }

    @Override
    public List<Slice> slices(Offsets from, Offsets to) {
        List<Slice> slices = whole.slices(from, to);
        return staying.isEmpty()
                ? slices
                : slices.stream()
                        .<Slice>map(slice -> new Without(slice, staying))
                        .toList();
    }

    @Override
    public Offsets since(Instant time, AvailableOffsets available) {
        return whole.since(time, available).atMost(available.ends());
    }

    @Override
    public boolean isDivisible() {
        return whole.isDivisible();
    }

    @Override
    public int maxOffsets() {
        return whole.maxOffsets();
    }

    @Override
    public long ownAmong(long offsets) {
        return whole.ownAmong(offsets);
    }

    @Override
    public Optional<String> commitToGroup(List<GroupOffsets> positions) {
        return Optional.empty();
    }

    private record Without(Slice slice, DeadLetterIndex deadLetters) implements Slice {
        @Override
        public Partition partition() {
            return slice.partition();
        }

        @Override
        public long offsets() {
            return slice.offsets();
        }

        @Override
        public long divisibleOffsets() {
            return slice.divisibleOffsets();
        }

        @Override
        public List<Slice> cut(int parts) {
            return slice.cut(parts).stream()
                    .<Slice>map(part -> new Without(part, deadLetters))
                    .toList();
        }

        @Override
        public int part() {
            return slice.part();
        }

        @Override
        public Cursor open() throws IOException {
            Cursor all = slice.open();
            return new Cursor() {
                @Override
                public @Nullable Message next() throws IOException {
                    Message message = all.next();
                    while (message != null && deadLetters.hasMessage(message)) {
                        message = all.next();
                    }
                    if (message == null) {
                        return null;
                    }
                    BitSet records = deadLetters.recordsOf(message);
                    return records.isEmpty() ? message : message.skipping(records::get);
                }

                @Override
                public long skipped() {
                    return all.skipped();
                }

                @Override
                public void close() throws IOException {
                    all.close();
                }
            };
        }
    }
}
