package dev.weir.runtime.output.draft;

import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.TableRequest;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** Takes the rows that are meant for another connector's table, in the form that the other one asks for. */
public record DraftConnector(Connector sink, Path folder) implements Connector {

    @Override
    public Draft open(TableRequest request) throws IOException {
        return request.resources().register(new Draft(folder));
    }

    @Override
    public Dataset<Row> arrange(Dataset<Row> rows) {
        return sink.arrange(rows);
    }

    /** The same batches as the sink gets take the same memory. */
    @Override
    public int maxUpserts() {
        return sink.maxUpserts();
    }
}
