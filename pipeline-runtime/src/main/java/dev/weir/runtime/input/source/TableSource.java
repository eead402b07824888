package dev.weir.runtime.input.source;

import dev.weir.runtime.common.offsets.AvailableOffsets;

/** The source of one of many tables. The driver lists the topics once for all of them. */
public interface TableSource extends Source {

    /** What {@link #availableOffsets} would answer, given a listing of the table's topics. It asks no broker. */
    AvailableOffsets viewOf(AvailableOffsets listing);
}
