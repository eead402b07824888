package dev.weir.runtime.output.table;

import java.util.Optional;
import org.apache.commons.io.function.IOSupplier;

/** What a step before the table, such as the merge of upsert mode, has made of a batch. With no such step it is just the rows. */
public interface TableInput {
    BatchRows rows();

    /** The receipt of the whole batch, given the table's receipt of {@link #rows}. */
    default Receipt account(Receipt tableReceipt) {
        return tableReceipt;
    }

    /** Other rows for the same batch, to be staged instead if the table may refuse fewer of them. */
    default Optional<IOSupplier<TableInput>> fallback(Receipt tableReceipt) {
        return Optional.empty();
    }

    /** Called after the table has committed the batch. */
    default void committed(Receipt tableReceipt) {}
}
