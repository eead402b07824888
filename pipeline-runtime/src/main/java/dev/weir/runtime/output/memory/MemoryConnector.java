package dev.weir.runtime.output.memory;

import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;

/** Writes the table of a {@link MemoryStore}. */
public record MemoryConnector(MemoryStore store, ConnectorContext context) implements Connector {
    @Override
    public Table open(TableRequest request) {
        return new MemoryTable(store, request, context.plan().zone());
    }
}
