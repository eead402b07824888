package dev.weir.runtime.input.route;

import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.admission.DeadLetter;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import org.apache.commons.lang3.ArrayUtils;
import org.jspecify.annotations.Nullable;

/** Counts the records that get no name, and writes their dead letters. */
public final class Nameless {

    private final RejectionWriter deadLetters;
    private long rejected;
    private long trailing;
    private long tombstones;
    private @Nullable String sample;

    /**
     * The counts, and the staged dead letters.
     *
     * @param trailing how many were rejected after the last record that got a name
     * @param sample the first rejection, with its partition and offset
     */
    public record Totals(
            long rejected,
            long trailing,
            long tombstones,
            @Nullable String sample,
            List<VolumeStaging.File> deadLetters)
            implements Serializable {}

    public Nameless(RejectionWriter deadLetters) {
        this.deadLetters = deadLetters;
    }

    public void add(Message message, List<Naming> records) throws IOException {
        long repeated = 0;
        for (int index = 0; index < records.size(); index++) {
            Rejection why = records.get(index).rejection();
            if (message.skips(index)) {
                continue;
            }
            if (why == null) {
                tombstones += records.get(index).name() == null ? 1 : 0;
                trailing = records.get(index).name() == null ? trailing : 0;
                continue;
            }
            trailing++;
            if (rejected++ == 0) {
                sample = message.place() + ": " + why.message() + message.excerpt();
            }
            Integer record = records.size() > 1 ? index : null;
            deadLetters.write(deadLetters.render(new DeadLetter(
                    message, record, records.size(), repeated < DeadLetter.MAX_REPEATED_BYTES, false, why)));
            repeated += ArrayUtils.getLength(message.value());
        }
    }

    public Totals finish() throws IOException {
        return new Totals(rejected, trailing, tombstones, sample, deadLetters.finish());
    }
}
