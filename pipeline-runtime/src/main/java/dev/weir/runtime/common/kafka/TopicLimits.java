package dev.weir.runtime.common.kafka;

import java.util.Optional;
import java.util.OptionalLong;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.compress.Compression;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.record.MemoryRecords;
import org.apache.kafka.common.record.SimpleRecord;

/** Which records a topic accepts. This comes from its settings if Weir may read them, and otherwise from the broker's answers. */
final class TopicLimits {
    /** An upper bound on the overhead of a record and its batch. */
    static final int FRAMING_BYTES = 128;

    /** What the producer can hold. */
    static final int BUFFER_BYTES = 32 << 20;

    private static final int MAX_RECORD_BYTES = BUFFER_BYTES - FRAMING_BYTES;

    private final String compressionType;
    private long largestAccepted;
    private long smallestRefused = Long.MAX_VALUE;
    private boolean limitIsKnown;
    private boolean distrustsSettings;
    private boolean acceptsNullKeys;
    private boolean refusesNullKeys;

    TopicLimits(String compressionType) {
        this.compressionType = compressionType;
    }

    /** Starts from the settings, and forgets the refusals so far, since someone may have changed the topic. */
    void read(Optional<Config> settings) {
        smallestRefused = Long.MAX_VALUE;
        refusesNullKeys = false;
        Optional<String> largest =
                settings.map(found -> found.get("max.message.bytes")).map(ConfigEntry::value);
        limitIsKnown = largest.isPresent() && !distrustsSettings;
        if (limitIsKnown) {
            largestAccepted = Math.min(Long.parseLong(largest.orElseThrow()), MAX_RECORD_BYTES);
            smallestRefused = largestAccepted + 1;
        }
        settings.map(found -> found.get("cleanup.policy"))
                .map(ConfigEntry::value)
                .ifPresent(policy -> {
                    refusesNullKeys = policy.contains("compact");
                    acceptsNullKeys = !refusesNullKeys;
                });
    }

    /** Stops trusting the settings after a record within them was refused, as happens behind a proxy with a lower limit. */
    void distrustSettings() {
        distrustsSettings = true;
        largestAccepted = 0;
    }

    OptionalLong largestRecord() {
        return limitIsKnown ? OptionalLong.of(largestAccepted) : OptionalLong.empty();
    }

    boolean refusesNullKeys() {
        return refusesNullKeys;
    }

    boolean surelyAccepts(OutgoingRecord record) {
        return (record.key() != null || acceptsNullKeys)
                && (rawSize(record) <= largestAccepted || (!limitIsKnown && size(record) <= largestAccepted));
    }

    /** Why the topic would refuse the record, if that is known. */
    Optional<String> refusal(OutgoingRecord record) {
        if (record.key() == null && refusesNullKeys) {
            return Optional.of("the record's key is null, and the topic is compacted");
        }
        long size = size(record);
        return size < smallestRefused
                ? Optional.empty()
                : Optional.of("the record has " + size + " bytes, and the topic's max.message.bytes "
                        + (limitIsKnown && size > largestAccepted ? "leaves room for " + largestAccepted : "is less"));
    }

    void accepted(OutgoingRecord record) {
        acceptsNullKeys |= record.key() == null;
        largestAccepted = Math.max(largestAccepted, size(record));
    }

    /** Records a refusal. Returns whether the record itself is the cause. */
    boolean refused(OutgoingRecord record, Exception error) {
        if (error instanceof RecordTooLargeException) {
            smallestRefused = size(record);
            return true;
        }
        boolean forNullKey = record.key() == null && error instanceof InvalidRecordException && !acceptsNullKeys;
        refusesNullKeys |= forNullKey;
        return forNullKey;
    }

    static long rawSize(OutgoingRecord record) {
        return record.bytes() + FRAMING_BYTES;
    }

    /** The record's size as the broker measures it: compressed, in a batch of its own. */
    private long size(OutgoingRecord record) {
        return MemoryRecords.withRecords(
                        Compression.of(compressionType).build(),
                        new SimpleRecord(
                                0,
                                record.key(),
                                record.value(),
                                record.headers().toArray(Header[]::new)))
                .sizeInBytes();
    }
}
