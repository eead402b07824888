package dev.weir.runtime.output.kafka;

import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.lookup.LookupTable;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Notices a misspelt or renamed column of a looked-up topic: the messages that lack it have an undeclared field that the others do not. A
 * decoder collects such fields, so a sample of each kind goes through one of its own.
 */
final class AbsentColumn {
    private static final int SAMPLE = 200;

    private final String name;
    private final int ordinal;
    private final Decoder ofHaving;
    private final Decoder ofLacking;
    private long having;
    private long lacking;

    AbsentColumn(String name, int ordinal, Decoder.Factory decoders) {
        this.name = name;
        this.ordinal = ordinal;
        this.ofHaving = decoders.create();
        this.ofLacking = decoders.create();
    }

    void add(Payload message, @Nullable Object[] values) {
        boolean has = values[ordinal] != null;
        if ((has ? having++ : lacking++) < SAMPLE) {
            (has ? ofHaving : ofLacking).decode(message);
        }
    }

    /** Call this after the last message. Throws a failure for a typing mistake, as the source's own schema does. */
    Optional<String> doubt() {
        List<String> usual = ofHaving.undeclared().names();
        List<String> instead = ofLacking.undeclared().names().stream()
                .filter(field -> !usual.contains(field))
                .toList();
        for (String field : instead) {
            if (having == 0 && Undeclared.isMisspeltAs(field, name)) {
                throw LookupTable.invalid("has no value for " + name + ", and its messages have " + field + ". Write "
                        + field + " in the lookup's schema instead, or beside it if they are two fields");
            }
        }
        return instead.isEmpty() || usual.size() >= Undeclared.MAX_NAMES
                ? Optional.empty()
                : Optional.of(
                        "has no value for " + name + " in " + lacking + " of its " + (having + lacking)
                                + " rows, whose messages have " + String.join(", ", instead)
                                + ". Declare that in the lookup's schema too, and if it is the same field, coalesce the two in spec.transform.select.");
    }
}
