package dev.weir.runtime.input.admission;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.source.Message;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** Decodes single messages in the driver, outside any batch, and checks nothing. */
public final class RecordReader {
    private final Decoder decoder;
    private final @Nullable SchemaUpgrader upgrades;
    private final RecordChecks metadata;

    public RecordReader(Admission ofTheRoute, boolean spellsStatedValues) {
        Admission admission = ofTheRoute.forReread(List.of());
        var bounds = Admission.Bounds.forReread(spellsStatedValues, null);
        decoder = admission.decoderOf(admission.decoders(), bounds);
        upgrades = admission.upgradesOf(decoder, bounds);
        metadata = new RecordChecks(admission, bounds, 0, 0);
    }

    /** Each record in the layout of the query's input, or null if it cannot be decoded. A tombstone has none. */
    public List<@Nullable InternalRow> recordsOf(Message message) {
        List<@Nullable InternalRow> records = new ArrayList<>();
        if (message.value() != null) {
            for (Decoded record :
                    (upgrades == null ? decoder : upgrades.decoderOf(message)).decode(message.payload())) {
                if (record instanceof Decoded.Fields fields) {
                    metadata.complete(fields, message, false);
                }
                records.add(record instanceof Decoded.Fields fields ? new GenericInternalRow(fields.values()) : null);
            }
        }
        return records;
    }
}
