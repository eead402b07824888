package dev.weir.runtime.output.table;

import dev.weir.api.validation.Problems;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.session.SessionExtension;
import java.io.IOException;
import java.util.Optional;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/**
 * A table format. The connections that its tables share are in {@link ConnectorContext#clients}. Making one touches nothing, so a spec can be validated with it.
 *
 * <p>Each step returns the object that offers the next, so no call depends on an earlier one:
 *
 * <pre>Connector ─open─► Table ─bind─► Binding ─stage─► Staged ─commit─► the rows and the marker show</pre>
 *
 * What only some formats can do is a further interface: {@link Scannable} on the connector, {@link SharedTable}, {@link Migratable} and
 * {@link Maintained} on the table, {@link KeyLookup}, {@link KeyScan} and {@link Replaceable} on the binding. A connector reports each error of its table as a {@link Fault}.
 */
public interface Connector extends AutoCloseable {
    /** Connects to the table, and finishes or discards what a crash has left there. */
    Table open(TableRequest request) throws IOException;

    /** Adds the mistakes for which no table of this format could take the output. */
    default void validate(Output output, Problems problems) {}

    /** Arranges the query's rows for the tasks that write them. Few formats have a use for {@link Query#KEY}. */
    default Dataset<Row> arrange(Dataset<Row> rows) {
        return rows.drop(Query.KEY);
    }

    /** What the format's library must add to the pipeline's Spark session. */
    default Optional<SessionExtension> sparkExtension() {
        return Optional.empty();
    }

    /** The most rows that one batch may upsert, for a format that holds their keys in memory. */
    default int maxUpserts() {
        return Integer.MAX_VALUE;
    }

    /** How many of a pipeline's tables may be open at a time. The least recently used is closed for a further one. */
    default int maxOpenTables() {
        return 256;
    }

    @Override
    default void close() {}
}
