package dev.weir.runtime.output.sink;

import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.ValidText;
import java.io.IOException;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** The way into every sink. A row passes if its text is valid and the sink's own check takes it, and else is a dead letter. */
public final class RowGate {
    private final ValidText text;
    private final RowCheck check;
    private final Writes writes;
    private final StructType output;
    private final String timeZone;
    private final ReceiptBuilder receipt;

    /** Made for the first row that is refused, which most tasks never meet. */
    private @Nullable RowJson json;

    public RowGate(StructType schema, String timeZone, RowCheck check, ReceiptBuilder receipt) {
        this.output = OutputColumns.visible(schema);
        this.text = new ValidText(output);
        this.check = check;
        this.writes = Writes.in(schema);
        this.timeZone = timeZone;
        this.receipt = receipt;
    }

    /** The row as it is to be stored, or null if it is refused. Either way the receipt has counted it. */
    public @Nullable InternalRow pass(InternalRow row) throws IOException {
        try {
            text.check(row);
            InternalRow stored = check.apply(row);
            receipt.written(1);
            return stored;
        } catch (Misfit e) {
            json = json == null ? RowJson.ofAnyText(output, timeZone) : json;
            receipt.refused(json.render(row), writes.numberOf(row), e.why());
            return null;
        }
    }
}
