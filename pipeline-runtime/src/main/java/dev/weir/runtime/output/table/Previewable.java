package dev.weir.runtime.output.table;

/** A {@link Connector} that can tell, without writing, which rows its table would refuse. */
public interface Previewable {
    Previewable TAKES_ALL = output -> RowCheck.NONE;
    /** The checks return each row as it is. Throws a {@link Failure} if the table could take no row. */
    RowCheck.Factory checksOf(Output output);
}
