package dev.weir.runtime.output.table;

import dev.weir.runtime.common.failure.Failure;
import java.io.IOException;
import java.util.Optional;
import org.apache.commons.io.function.IOSupplier;

/** One batch between its staging and its commit. */
public final class BatchWrite {
    private final TableWriter writer;
    private final Binding binding;
    private final boolean maySendTwice;
    private TableInput input;
    private Staged staged;
    private Receipt tableReceipt;

    BatchWrite(TableWriter writer, Binding binding, TableInput input, boolean maySendTwice) throws IOException {
        this.writer = writer;
        this.binding = binding;
        this.maySendTwice = maySendTwice;
        this.input = input;
        this.staged = binding.stage(input.rows());
        this.tableReceipt = staged.receipt();
        stageFallback();
    }

    /** Throws a {@link Failure} if the batch must not commit without a row that the table has refused. */
    public Receipt receipt() {
        try {
            return input.account(tableReceipt);
        } catch (Failure e) {
            staged.abort();
            throw e;
        }
    }

    /** As {@link Staged#send}. */
    public Receipt send() throws IOException {
        tableReceipt = staged.send();
        if (maySendTwice && stageFallback()) {
            tableReceipt = staged.send();
        }
        return receipt();
    }

    /** As {@link Table#commitIsAtomic}. */
    public boolean isAtomic() {
        return writer.commitIsAtomic();
    }

    public void commit(Marker marker) throws IOException {
        writer.commitBatch(staged, marker);
        input.committed(tableReceipt);
        Scratch scratch = input.rows().context().scratch();
        scratch.spool().clear();
        scratch.changes().clear();
    }

    private boolean stageFallback() throws IOException {
        Optional<IOSupplier<TableInput>> fallback = input.fallback(tableReceipt);
        if (fallback.isPresent()) {
            staged.abort();
            input = fallback.get().get();
            staged = binding.stage(input.rows());
            tableReceipt = staged.receipt();
        }
        return fallback.isPresent();
    }
}
