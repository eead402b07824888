package dev.weir.runtime.output.table;

import java.io.IOException;
import java.util.Optional;
import org.apache.commons.io.function.IOSupplier;

/** What a step before the table, such as the merge of upsert mode, has made of a batch. With no such step it is just the rows. */
public interface TableInput {
    BatchRows rows();

    /** The receipt of the whole batch, given the table's receipt of {@link #rows}. */
    default Receipt account(Receipt ofTheTable) {
        return ofTheTable;
    }

    /** Other rows for the same batch, if the table may take more of those than it has of these. */
    default Optional<IOSupplier<TableInput>> fallback(Receipt ofTheTable) {
        return Optional.empty();
    }

    /** The batch is in the table. */
    default void committed(Receipt ofTheTable) throws IOException {}
}
