package dev.weir.runtime.output.table;

import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.ValidText;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.task.RowStreams;
import java.util.Iterator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One task's rows on their way into a table. A row passes if its text is valid and the table's check takes it. Any other becomes a dead letter. */
public final class RowGate {
    private final Iterator<InternalRow> rows;
    private final StructType columns;
    private final ValidText text;
    private final ChangelogColumn changelog;
    private final String timeZone;
    private final ReceiptBuilder receipt;
    /** Made for the first row that is refused, which most tasks never meet. */
    private @Nullable RowJson json;

    RowGate(Iterator<InternalRow> rows, StructType schema, String timeZone, ReceiptBuilder receipt) {
        this.rows = rows;
        this.columns = OutputColumns.visible(schema);
        this.text = new ValidText(columns);
        this.changelog = ChangelogColumn.in(schema);
        this.timeZone = timeZone;
        this.receipt = receipt;
    }

    /** The rows that pass, as the check has converted them. Each is valid until the next is asked for. */
    public Iterator<InternalRow> rowsPassing(RowCheck check) {
        return RowStreams.map(rows, row -> {
            try {
                text.check(row);
                InternalRow stored = check.apply(row);
                receipt.written(1);
                return stored;
            } catch (CoercionException e) {
                json = json == null ? RowJson.ofAnyText(columns, timeZone) : json;
                receipt.refused(json.render(row), changelog.placeOf(row), e.why());
                return null;
            }
        });
    }
}
