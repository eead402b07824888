package dev.weir.runtime.input.schema;

import java.util.Locale;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/** The columns that every record has without declaring them. */
public enum MetadataColumn {
    TOPIC,
    PARTITION,
    OFFSET,
    TIMESTAMP,
    KEY,
    HEADERS,
    REST,
    OP,
    SOURCE,
    UNCHANGED;

    public String column() {
        return "_" + name().toLowerCase(Locale.ROOT);
    }

    DataType type() {
        return switch (this) {
            case TOPIC, KEY, REST, OP, SOURCE -> DataTypes.StringType;
            case UNCHANGED -> DataTypes.createArrayType(DataTypes.StringType);
            case PARTITION -> DataTypes.IntegerType;
            case OFFSET -> DataTypes.LongType;
            case TIMESTAMP -> DataTypes.TimestampType;
            case HEADERS -> DataTypes.createMapType(DataTypes.StringType, DataTypes.StringType);
        };
    }

    /** Whether the column exists only for a source with an envelope. */
    public boolean needsEnvelope() {
        return this == OP || this == SOURCE || this == UNCHANGED;
    }
}
