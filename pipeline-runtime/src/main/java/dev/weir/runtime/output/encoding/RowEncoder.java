package dev.weir.runtime.output.encoding;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ValidText;
import dev.weir.runtime.output.fit.ValueText;
import dev.weir.runtime.output.rows.RowJson;
import java.io.Serializable;
import java.time.ZoneId;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Encodes the rows of one task. Fields beyond those that it was made for are ignored. */
public interface RowEncoder {
    /** Throws if a value cannot be written exactly. Only a key can be null. */
    byte @Nullable [] encode(InternalRow row) throws CoercionException;

    /** Is serialized to the tasks. */
    interface Factory extends Serializable {
        /** Throws an {@link UnfitException} if no row could be written. */
        RowEncoder create();
    }

    static Factory ofJson(StructType columns, String timeZone) {
        return () -> new RowJson(columns, timeZone)::renderBytes;
    }

    /** A single scalar column is written as its text, or as its bytes if it is binary. Any other key is a JSON object. */
    static Factory ofPlainKey(StructType key, String timeZone) {
        DataType first = key.fields()[0].dataType();
        if (key.size() == 1 && !DeclaredSchema.isNested(first)) {
            return () -> {
                Conversion text = ValueText.of(first, ZoneId.of(timeZone));
                return row -> row.isNullAt(0) ? null : ((UTF8String) text.apply(row.get(0, first))).getBytes();
            };
        }
        return withValidText(key, ofJson(key, timeZone));
    }

    /** For a key, whose fields need not be among the output's columns, which have been checked. */
    static Factory withValidText(StructType key, Factory encoders) {
        return () -> {
            var valid = new ValidText(key);
            RowEncoder encoder = encoders.create();
            return row -> {
                valid.check(row);
                return encoder.encode(row);
            };
        };
    }
}
