package dev.weir.runtime.input.change;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import java.io.Serializable;
import java.util.BitSet;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * What a change event needs to become a row of its own, outside upsert mode.
 *
 * @param needed the declared fields that every row must have, because the spec computes with them or does not select {@code
 *     _unchanged}
 * @param tellsDeletes whether a delete can be told from other rows: the spec uses {@code _op}, or makes no row of a single change
 */
public record EventRules(BitSet needed, boolean tellsDeletes) implements Serializable {
    /** Fills in {@code _unchanged}, or says why the event cannot become a row. */
    public @Nullable Rejection admit(RowLayout layout, Decoded.Fields record, BitSet unavailable) {
        Event event = record.event();
        if (event != null && (event.isDelete() || event.isTruncate()) && !tellsDeletes) {
            return Rejection.Cause.NULL_FIELD.because(
                    "the change removes rows, and its own row would look like any other; add _op to spec.transform.select");
        }
        String[] names = layout.declared().fieldNames();
        if (unavailable.intersects(needed)) {
            return Rejection.Cause.NULL_FIELD.because(
                    "field "
                            + names[
                                    unavailable.stream()
                                            .filter(needed::get)
                                            .findFirst()
                                            .orElseThrow()]
                            + " is left out as unchanged, and the spec needs it; select it as it is together with _unchanged, or set the source table to REPLICA IDENTITY FULL");
        }
        int index = layout.metadata().indexOf(MetadataColumn.UNCHANGED);
        if (index >= 0) {
            record.values()[names.length + index] = new GenericArrayData(unavailable.stream()
                    .mapToObj(field -> UTF8String.fromString(names[field]))
                    .toArray());
        }
        return null;
    }
}
