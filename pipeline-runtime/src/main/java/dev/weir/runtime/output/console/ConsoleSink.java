package dev.weir.runtime.output.console;

import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.RowJson;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import java.io.IOException;
import java.io.PrintStream;
import java.util.Optional;

/** Prints rows as JSON lines. It keeps no marker, so a batch that is replayed is printed again. */
public record ConsoleSink(PrintStream out, Spool spool, String timeZone) implements Sink {
    public ConsoleSink(SinkContext context) {
        this(context.console(), context.spool(), context.timeZone());
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) {
        return Optional.empty();
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        Spool.Content rows = spool.fill(batch);
        var json = new RowJson(batch.schema(), timeZone);
        return new Pending(rows.receipt(), marker -> {
            rows.forEach((row, index) -> out.println(json.render(row)));
            if (out.checkError()) {
                throw new IOException("standard output is closed");
            }
            spool.clear();
        });
    }

    @Override
    public Contents contents(Contents.Request request) {
        throw new InvalidInputException("The console keeps no rows, so there is nothing to audit.");
    }
}
