package dev.weir.runtime.output.jdbc;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Supplier;

/** Writes a table of PostgreSQL. Each thread has one connection, as a transaction never outlasts its batch. */
public final class JdbcConnector implements Connector, Scannable {
    private final SinkSpec.Jdbc spec;
    private final PipelinePlan plan;
    private final Supplier<Database> database;

    public JdbcConnector(SinkSpec.Jdbc spec, ConnectorContext context) {
        this.spec = spec;
        this.plan = context.plan();
        this.database = () -> context.clients()
                .get(
                        Database.class,
                        List.of(Thread.currentThread(), spec.keys().isEmpty()),
                        () -> Database.of(spec, context.secrets()));
    }

    @Override
    public void validate(Output output, Problems problems) {
        for (String column : output.columns().fieldNames()) {
            problems.addIf(
                    !SinkSpec.Jdbc.isName(column),
                    "spec.sink.jdbc",
                    "cannot store the column " + column + ", as a name has at most " + SinkSpec.Jdbc.MAX_NAME_BYTES
                            + " bytes; rename it with AS");
        }
    }

    @Override
    public Table open(TableRequest request) throws IOException {
        request.resources().register(() -> database.get().close());
        return new JdbcTable(database, spec, plan, request);
    }

    @Override
    public Contents scan(Output output, Contents.Request request) {
        SqlErrors errors = SqlErrors.of(spec);
        database.get().close();
        try {
            return new JdbcContents(
                            database.get().begin(),
                            Sql.qualified(spec.names()),
                            output.columns(),
                            errors::explain,
                            request)
                    .snapshot(output.hasKeys());
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }
}
