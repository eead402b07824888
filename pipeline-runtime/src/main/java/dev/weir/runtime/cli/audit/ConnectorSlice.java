package dev.weir.runtime.cli.audit;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import java.time.Instant;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import org.apache.kafka.common.header.Header;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** One task's messages from Spark's Kafka connector. Dead letters are left out, and counted as skipped. */
final class ConnectorSlice implements Slice, Slice.Cursor {
    private final transient Iterator<Row> rows;
    private final transient Function<Message, @Nullable Message> own;
    private final DeadLetterIndex deadLetters;
    private long skipped;

    /** {@code own} gives null for a message of another table. */
    ConnectorSlice(Iterator<Row> rows, Function<Message, @Nullable Message> own, DeadLetterIndex deadLetters) {
        this.rows = rows;
        this.own = own;
        this.deadLetters = deadLetters;
    }

    /** Returns a placeholder, because only the watermark needs the partition, and an audit has no watermark. */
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
            Message message = own.apply(messageOf(rows.next()));
            if (message == null) {
                continue;
            }
            if (!deadLetters.hasMessage(message)) {
                BitSet records = deadLetters.recordsOf(message);
                skipped += records.cardinality();
                return message.skipping(records::get);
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

    private static Message messageOf(Row row) {
        int column = row.fieldIndex("headers");
        List<Row> headers = row.isNullAt(column) ? List.of() : row.getList(column);
        return new Message(
                row.getAs("topic"),
                row.<Integer>getAs("partition"),
                row.<Long>getAs("offset"),
                Micros.of(row.<Instant>getAs("timestamp")),
                row.getAs("key"),
                row.getAs("value"),
                headers.stream()
                        .<Header>map(header -> new Message.DetachedHeader(header.getString(0), header.getAs(1)))
                        .toList());
    }
}
