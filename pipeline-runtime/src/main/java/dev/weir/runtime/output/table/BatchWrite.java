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
    private Receipt ofTheTable;

    BatchWrite(TableWriter writer, Binding binding, TableInput input, boolean maySendTwice) throws IOException {
        this.writer = writer;
        this.binding = binding;
        this.maySendTwice = maySendTwice;
        this.input = input;
        this.staged = binding.stage(input.rows());
        this.ofTheTable = staged.receipt();
        stageFallback();
    }

    /** Throws a {@link Failure} if the batch must not commit without a row that the table has refused. */
    public Receipt receipt() {
        try {
            return input.account(ofTheTable);
        } catch (Failure e) {
            staged.abort();
            throw e;
        }
    }

    /** As {@link Staged#send}. */
    public Receipt send() throws IOException {
        ofTheTable = staged.send();
        if (maySendTwice && stageFallback()) {
            ofTheTable = staged.send();
        }
        return receipt();
    }

    public void commit(Marker marker) throws IOException {
        writer.commitBatch(staged, marker);
        input.committed(ofTheTable);
        Scratch scratch = input.rows().context().scratch();
        scratch.spool().clear();
        scratch.changes().clear();
    }

    private boolean stageFallback() throws IOException {
        Optional<IOSupplier<TableInput>> fallback = input.fallback(ofTheTable);
        if (fallback.isPresent()) {
            staged.abort();
            input = fallback.get().get();
            staged = binding.stage(input.rows());
            ofTheTable = staged.receipt();
        }
        return fallback.isPresent();
    }
}
