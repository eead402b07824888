package dev.weir.runtime.output.iceberg.catalog;

import dev.weir.api.spec.IcebergSpec;
import dev.weir.runtime.output.table.ConnectorContext;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableOperations;

/** Finds and creates one table, in a catalog or in a directory. */
public interface TableLoader extends AutoCloseable {
    /** Connects to the catalog, if there is one. A read-only loader does not create the tables in which a JDBC catalog keeps its entries. */
    static TableLoader open(IcebergSpec spec, ConnectorContext context, boolean readOnly) {
        if (spec.path() != null) {
            return new VolumeTable(context.volume().resolve(spec.path(), spec.claimName()));
        }
        var settings = new CatalogSettings(spec, context.volume(), context.secrets(), readOnly);
        return new CatalogLoader(
                context.clients().get(SharedCatalog.class, readOnly, () -> new SharedCatalog(settings)), spec.target());
    }

    /** Returns empty if there is no such table. */
    Optional<TableOperations> find();

    /** Does nothing if another writer has just created the table. */
    void create(Schema schema, PartitionSpec partitions, Map<String, String> properties);

    /** Finishes a commit that a crash has interrupted, in the table that was last found. */
    default void repair() throws IOException {}

    @Override
    default void close() {}
}
