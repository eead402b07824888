package dev.weir.runtime.output.iceberg.catalog;

import dev.weir.runtime.output.fit.Fault;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.HasTableOperations;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableOperations;
import org.apache.iceberg.catalog.Catalog;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.SupportsNamespaces;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.exceptions.AlreadyExistsException;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds and creates a table in a REST, JDBC or Glue catalog. */
final class CatalogLoader implements TableLoader {
    private static final Logger LOG = LoggerFactory.getLogger(CatalogLoader.class);

    private final TableIdentifier name;
    private final SharedCatalog shared;
    private SharedCatalog.Client client;

    CatalogLoader(SharedCatalog shared, String table) {
        this.name = TableIdentifier.parse(table);
        this.shared = shared;
        this.client = shared.borrow();
    }

    @Override
    public Optional<TableOperations> find() {
        return load().map(this::requireReachable);
    }

    /** The shared client may be old, and its login or its connection may have ended. */
    private Optional<TableOperations> load() {
        try {
            return loadFrom(client.catalog);
        } catch (RuntimeException e) {
            LOG.debug("The catalog's client fails, so a new one is tried: {}", e.getClass());
            SharedCatalog.Client fresh = shared.renew(this::loadFrom);
            client.close();
            client = fresh;
            return loadFrom(client.catalog);
        }
    }

    private Optional<TableOperations> loadFrom(Catalog catalog) {
        try {
            return Optional.of(((HasTableOperations) catalog.loadTable(name)).operations());
        } catch (NoSuchTableException | NoSuchNamespaceException e) {
            return Optional.empty();
        }
    }

    @Override
    public void create(Schema schema, PartitionSpec partitions, Map<String, String> properties) {
        // A JDBC catalog reports a race for a namespace as a fault of its database.
        synchronized (shared) {
            createNamespace((SupportsNamespaces) client.catalog);
        }
        ignoreIfExists(() -> client.catalog.createTable(name, schema, partitions, properties));
    }

    private void createNamespace(SupportsNamespaces namespaces) {
        String[] levels = name.namespace().levels();
        // Create only the missing namespaces, because a user who may create tables often may not create namespaces.
        int known = levels.length;
        while (known > 0 && !namespaces.namespaceExists(Namespace.of(Arrays.copyOf(levels, known)))) {
            known--;
        }
        for (int depth = known + 1; depth <= levels.length; depth++) {
            Namespace missing = Namespace.of(Arrays.copyOf(levels, depth));
            ignoreIfExists(() -> namespaces.createNamespace(missing));
        }
    }

    private static void ignoreIfExists(Runnable creation) {
        try {
            creation.run();
        } catch (AlreadyExistsException e) {
            LOG.debug("Another writer has just made it", e);
        }
    }

    /** A catalog server may keep tables on its own disk. Files that Weir wrote at the same path in its pod would be lost with the pod. */
    private TableOperations requireReachable(TableOperations table) {
        String metadata = table.current().metadataFileLocation();
        if (metadata != null && VolumeFile.isLocal(metadata) && !new VolumeFile(metadata).exists()) {
            throw Fault.FATAL.failure(
                    "Iceberg table " + name,
                    "it lies at " + table.current().location()
                            + ", on a disk that this driver does not share. Give the catalog a warehouse in S3, or mount that disk at the same path",
                    null);
        }
        return table;
    }

    @Override
    public void close() {
        client.close();
    }
}
