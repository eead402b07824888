package dev.weir.runtime.output.encoding;

import org.apache.spark.sql.types.DataType;

/** Says why no row of some columns could be written in a schema. The message ends with a remedy. */
public final class UnfitException extends RuntimeException {
    UnfitException(String why) {
        super(why, null, false, false);
    }

    static UnfitException ofTypes(String column, DataType given, String stored) {
        return new UnfitException("the column " + column + " is " + given.catalogString() + " in the output and "
                + stored + " in the schema: cast it in spec.transform");
    }

    static UnfitException ofMissingColumn(String field) {
        return new UnfitException(
                "the schema's field " + field + " needs a value, and the output lacks it: add it in spec.transform");
    }
}
