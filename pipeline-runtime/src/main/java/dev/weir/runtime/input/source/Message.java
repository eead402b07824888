package dev.weir.runtime.input.source;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.SchemaId;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/**
 * One message of a source.
 *
 * @param value null for a tombstone
 * @param followsAGap whether the offset before it holds no message, as when compaction has removed that
 * @param redriven null unless the message comes from dead letters
 * @param unwanted tests the index of a record within the message; null if every record is wanted
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Message(
        String topic,
        int partition,
        long offset,
        long timestampMicros,
        byte @Nullable [] key,
        byte @Nullable [] value,
        List<Header> headers,
        FileContext context,
        boolean followsAGap,
        @Nullable Redriven redriven,
        @Nullable IntPredicate unwanted)
        implements Serializable {
    /** Kafka's own class for a header is not serializable. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record DetachedHeader(
            @Override String key, @Override byte @Nullable [] value) implements Header, Serializable {}

    public Message(
            String topic,
            int partition,
            long offset,
            long timestampMicros,
            byte @Nullable [] key,
            byte @Nullable [] value,
            List<Header> headers) {
        this(topic, partition, offset, timestampMicros, key, value, headers, FileContext.NONE, false, null, null);
    }

    /** A copy of a Kafka message that can be serialized into a task. */
    public Message detached() {
        List<Header> copies = headers.stream()
                .<Header>map(each -> new DetachedHeader(each.key(), each.value()))
                .toList();
        return new Message(topic, partition, offset, timestampMicros, key, value, copies);
    }

    /** The same content, as if it had been sent to this partition at this time. */
    public Message in(Partition place, long sentMicros) {
        return new Message(
                place.topic(), place.index(), offset, sentMicros, key, value, headers, context, false, null, null);
    }

    public Message withoutValue() {
        return new Message(topic, partition, offset, timestampMicros, key, null, headers);
    }

    public Message asRedriven(FileContext fileContext, Redriven letters) {
        return new Message(
                topic, partition, offset, timestampMicros, key, value, headers, fileContext, false, letters, letters);
    }

    /** The message for a reader that does not want these of its records either. */
    public Message skipping(IntPredicate records) {
        IntPredicate both = unwanted == null ? records : unwanted.or(records);
        return new Message(
                topic, partition, offset, timestampMicros, key, value, headers, context, followsAGap, null, both);
    }

    /** The message for a table that has only these of its {@code of} records. */
    public Message only(BitSet records, int of) {
        return records.cardinality() == of ? this : skipping(new Redriven(records, of, new BitSet(), null));
    }

    /** The records that are wanted, if their indexes stem from another decoding of the message: that of a dead letter, or of {@code route.by}. */
    public @Nullable Redriven selection() {
        return unwanted instanceof Redriven selected ? selected : null;
    }

    public boolean skips(int record) {
        return unwanted != null && unwanted.test(record);
    }

    public byte @Nullable [] lastHeader(String name) {
        for (int index = headers.size() - 1; index >= 0; index--) {
            if (headers.get(index).key().equals(name)) {
                return headers.get(index).value();
            }
        }
        return null;
    }

    /** The value, for a decoder. The message must not be a tombstone. */
    public Payload payload() {
        return new Payload(requireNonNull(value), context, topic, this::lastHeader, offset == 0);
    }

    /** The key, or null. The header with its schema id stands in for the value's, so that a format's reader can read the key. */
    public @Nullable Payload keyPayload() {
        return key == null
                ? null
                : new Payload(
                        key,
                        FileContext.NONE,
                        topic,
                        name -> lastHeader(name.equals(SchemaId.HEADER) ? SchemaId.KEY_HEADER : name),
                        false);
    }

    /** Names the message's partition and offset, for an error message. */
    public String place() {
        return topic + "-" + partition + " offset " + offset;
    }

    /** A sentence that quotes the start of the value, for a stall that leaves no dead letter. */
    public String excerpt() {
        return value == null
                ? ""
                : Sensitive.of(" The message holds: " + new String(value, 0, Math.min(value.length, 1000), UTF_8));
    }
}
