package dev.weir.runtime.cli.audit;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.source.HeldMessage;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.deadletter.Lettered;
import java.time.Instant;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** One task's messages from Spark's connector, without those that are dead letters, which it counts as skipped. */
final class ConnectorSlice implements Slice, Slice.Cursor {
    private final transient Iterator<Row> rows;
    private final Lettered lettered;
    private long skipped;

    ConnectorSlice(Iterator<Row> rows, Lettered lettered) {
        this.rows = rows;
        this.lettered = lettered;
    }

    /** Only the watermark asks which it is, and an audit has none. */
    @Override
    public Partition partition() {
        return new Partition("", 0);
    }

    @Override
    public Cursor open() {
        return this;
    }

    @Override
    public @Nullable Message next() {
        while (rows.hasNext()) {
            Row row = rows.next();
            var sent = Lettered.Sent.at(
                    new Partition(row.getAs("topic"), row.<Integer>getAs("partition")), row.getAs("timestamp"));
            long offset = row.<Long>getAs("offset");
            if (!lettered.hasMessage(sent, offset)) {
                BitSet letters = lettered.recordsOf(sent, offset);
                skipped += letters.cardinality();
                return new Fetched(row, letters);
            }
            skipped++;
        }
        return null;
    }

    @Override
    public long skipped() {
        return skipped;
    }

    @Override
    public void close() {}

    private record Fetched(Row row, BitSet letters) implements Message {
        @Override
        public String topic() {
            return row.getAs("topic");
        }

        @Override
        public int partition() {
            return row.<Integer>getAs("partition");
        }

        @Override
        public long offset() {
            return row.<Long>getAs("offset");
        }

        @Override
        public long timestampMicros() {
            return Micros.of(row.<Instant>getAs("timestamp"));
        }

        @Override
        public byte @Nullable [] key() {
            return row.getAs("key");
        }

        @Override
        public byte @Nullable [] value() {
            return row.getAs("value");
        }

        @Override
        public List<Header> headers() {
            int column = row.fieldIndex("headers");
            return row.isNullAt(column)
                    ? List.of()
                    : row.<Row>getList(column).stream()
                            .<Header>map(header -> new HeldMessage.HeldHeader(header.getString(0), header.getAs(1)))
                            .toList();
        }

        @Override
        public boolean passesOver(int record) {
            return letters.get(record);
        }
    }
}
