package dev.weir.runtime.input.times;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.source.Message;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the zones of one field among the records of one task. It sorts the times into buckets, which it widens when there are too many. */
public final class ZoneTracker {
    private static final int MAX_BUCKETS = 256;
    private static final int MIN_ZONES = 4;
    private static final int MAX_ZONES = 32;
    private static final int RECORDS_PER_ZONE = 500;

    private final FieldPath field;
    private final Map<Partition, List<Zone>> finished = new HashMap<>();
    private Map<Long, Bucket> buckets = new HashMap<>();
    private Partition partition = new Partition("", -1);
    private @Nullable Bucket last;
    private int shift;
    private long records;

    private static final class Bucket {
        long from = Long.MAX_VALUE;
        long until;
        long min = Long.MAX_VALUE;
        long max = Long.MIN_VALUE;

        void add(long first, long end, long least, long greatest) {
            from = Math.min(from, first);
            until = Math.max(until, end);
            min = Math.min(min, least);
            max = Math.max(max, greatest);
        }
    }

    public ZoneTracker(FieldPath field) {
        this.field = field;
    }

    public void add(@Nullable Object[] record, Message message) {
        if (!(field.in(record) instanceof Number value)) {
            return;
        }
        // The messages of a redrive come from any partition.
        if (message.partition() != partition.index() || !message.topic().equals(partition.topic())) {
            finishPartition();
            partition = new Partition(message.topic(), message.partition());
        }
        long time = value.longValue();
        if (last == null || last.min >> shift != time >> shift) {
            while (buckets.size() >= MAX_BUCKETS) {
                widen();
            }
            last = buckets.computeIfAbsent(time >> shift, first -> new Bucket());
        }
        last.add(message.offset(), message.offset() + 1, time, time);
        records++;
    }

    private void widen() {
        shift += 2;
        Map<Long, Bucket> wider = new HashMap<>();
        buckets.values()
                .forEach(bucket -> wider.computeIfAbsent(bucket.min >> shift, first -> new Bucket())
                        .add(bucket.from, bucket.until, bucket.min, bucket.max));
        buckets = wider;
    }

    private void finishPartition() {
        buckets.values()
                .forEach(bucket -> finished.computeIfAbsent(partition, first -> new ArrayList<>())
                        .add(new Zone(bucket.from, bucket.until, bucket.min, bucket.max)));
        buckets.clear();
        last = null;
    }

    public Stream<Zones> finish() {
        finishPartition();
        int max = (int) Math.min(MAX_ZONES, MIN_ZONES + records / RECORDS_PER_ZONE);
        return finished.entrySet().stream()
                .map(each -> new Zones(field, each.getKey(), Zone.joined(each.getValue(), max)));
    }
}
