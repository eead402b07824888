package dev.weir.runtime.output.iceberg;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.output.iceberg.catalog.TableHome;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.io.IOException;

/** Writes an Iceberg table, one snapshot for each batch that has rows. */
public final class IcebergConnector implements Connector, Scannable {
    private final IcebergSpec spec;
    private final ConnectorContext context;
    private final IcebergErrors errors;

    /** The catalog may use the source's Secrets, whose values no error must show. */
    public IcebergConnector(IcebergSpec spec, SourceSpec source, ConnectorContext context) {
        this.spec = spec;
        this.context = context;
        this.errors = new IcebergErrors(
                "Iceberg table " + spec.label(),
                context.secrets(),
                spec.secretNames(source).toList());
    }

    @Override
    public void validate(Output output, Problems problems) {
        problems.attempt(() -> NewTable.of(spec, output, context.plan().retain()));
    }

    /** Each task that finds keys holds those of the whole batch. */
    @Override
    public int maxUpserts() {
        return SpooledKeys.MAX_KEYS;
    }

    @Override
    public Table open(TableRequest request) throws IOException {
        TableHome home = home(false);
        request.resources().register(home::close);
        return errors.sorting(() -> new IcebergTable(spec, home, errors, context, request));
    }

    @Override
    public Contents scan(Output output, Contents.Request request) throws IOException {
        return errors.sorting(() -> {
            try (TableHome home = home(true)) {
                return IcebergContents.of(
                        home.find().map(found -> new GuardedTable(found, context.volume())), request, output.hasKeys());
            }
        });
    }

    private TableHome home(boolean readOnly) {
        return TableHome.of(spec, context.volume(), context.secrets(), readOnly);
    }
}
