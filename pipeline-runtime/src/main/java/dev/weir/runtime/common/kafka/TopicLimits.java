package dev.weir.runtime.common.kafka;

import java.util.Optional;
import java.util.OptionalLong;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.compress.Compression;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.record.MemoryRecords;
import org.apache.kafka.common.record.SimpleRecord;
import org.jspecify.annotations.Nullable;

/** What a topic is known to take and to refuse: from its settings where Weir may read them, and else from the broker's answers. */
final class TopicLimits {
    /** More than a record's and a batch's headers take. */
    static final int FRAMING_BYTES = 128;

    /** What the producer can hold. */
    static final int BUFFER_BYTES = 32 << 20;

    private static final int MAX_RECORD_BYTES = BUFFER_BYTES - FRAMING_BYTES;

    private final String compressionType;
    private long largestTaken;
    private long smallestRefused = Long.MAX_VALUE;
    private boolean known;
    private boolean settingsMislead;
    private boolean takesNullKeys;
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
        known = largest.isPresent() && !settingsMislead;
        if (known) {
            largestTaken = Math.min(Long.parseLong(largest.orElseThrow()), MAX_RECORD_BYTES);
            smallestRefused = largestTaken + 1;
        }
        settings.map(found -> found.get("cleanup.policy"))
                .map(ConfigEntry::value)
                .ifPresent(policy -> {
                    refusesNullKeys = policy.contains("compact");
                    takesNullKeys = !refusesNullKeys;
                });
    }

    /** A record that seemed sure to fit did not, as behind a proxy with a limit of its own. From now on only the broker's answers count. */
    void startOver() {
        settingsMislead = true;
        largestTaken = 0;
    }

    OptionalLong largestRecord() {
        return known ? OptionalLong.of(largestTaken) : OptionalLong.empty();
    }

    boolean refusesNullKeys() {
        return refusesNullKeys;
    }

    boolean surelyTakes(byte @Nullable [] key, byte @Nullable [] value) {
        return (key != null || takesNullKeys)
                && (rawSize(key, value) <= largestTaken || (!known && size(key, value) <= largestTaken));
    }

    /** Why the topic would refuse the record, if that is known. */
    Optional<String> refusal(byte @Nullable [] key, byte @Nullable [] value) {
        if (key == null && refusesNullKeys) {
            return Optional.of("the record's key is null, and the topic is compacted");
        }
        long size = size(key, value);
        return size < smallestRefused
                ? Optional.empty()
                : Optional.of("the record has " + size + " bytes, and the topic's max.message.bytes "
                        + (known && size > largestTaken ? "leaves room for " + largestTaken : "is less"));
    }

    void taken(byte @Nullable [] key, byte @Nullable [] value) {
        takesNullKeys |= key == null;
        largestTaken = Math.max(largestTaken, size(key, value));
    }

    /** Returns whether the error is one that the record has brought on itself. */
    boolean refused(byte @Nullable [] key, byte @Nullable [] value, Exception error) {
        if (error instanceof RecordTooLargeException) {
            smallestRefused = size(key, value);
            return true;
        }
        boolean forItsKey = key == null && error instanceof InvalidRecordException && !takesNullKeys;
        refusesNullKeys |= forItsKey;
        return forItsKey;
    }

    static long rawSize(byte @Nullable [] key, byte @Nullable [] value) {
        return (key == null ? 0L : key.length) + (value == null ? 0 : value.length) + FRAMING_BYTES;
    }

    /** As the broker measures it: in a batch of its own, and compressed. */
    private long size(byte @Nullable [] key, byte @Nullable [] value) {
        return MemoryRecords.withRecords(Compression.of(compressionType).build(), new SimpleRecord(0, key, value))
                .sizeInBytes();
    }
}
