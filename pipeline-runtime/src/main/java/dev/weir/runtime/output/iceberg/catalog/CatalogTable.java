package dev.weir.runtime.output.iceberg.catalog;

import dev.weir.runtime.output.fit.Fault;
import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.HasTableOperations;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableOperations;
import org.apache.iceberg.aws.glue.GlueCatalog;
import org.apache.iceberg.catalog.Catalog;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.SupportsNamespaces;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.exceptions.AlreadyExistsException;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.apache.iceberg.rest.RESTCatalog;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A table in a catalog. */
final class CatalogTable implements TableHome {
    private static final Logger LOG = LoggerFactory.getLogger(CatalogTable.class);

    private final CatalogSettings settings;
    private final TableIdentifier name;
    private @Nullable Catalog catalog;

    CatalogTable(CatalogSettings settings) {
        this.settings = settings;
        this.name = TableIdentifier.parse(settings.spec().table());
    }

    @Override
    public Optional<TableOperations> find() {
        try {
            return Optional.of(((HasTableOperations) catalog().loadTable(name)).operations())
                    .map(this::requireInReach);
        } catch (NoSuchTableException | NoSuchNamespaceException e) {
            return Optional.empty();
        }
    }

    @Override
    public void create(Schema schema, PartitionSpec partitions, Map<String, String> properties) {
        var namespaces = (SupportsNamespaces) catalog();
        String[] levels = name.namespace().levels();
        // Only those that are missing, as the right to make a table is more common than that to make a namespace.
        int known = levels.length;
        while (known > 0 && !namespaces.namespaceExists(Namespace.of(Arrays.copyOf(levels, known)))) {
            known--;
        }
        for (int depth = known + 1; depth <= levels.length; depth++) {
            Namespace missing = Namespace.of(Arrays.copyOf(levels, depth));
            unlessDone(() -> namespaces.createNamespace(missing));
        }
        unlessDone(() -> catalog().createTable(name, schema, partitions, properties));
    }

    private static void unlessDone(Runnable creation) {
        try {
            creation.run();
        } catch (AlreadyExistsException e) {
            LOG.debug("Another writer has just made it", e);
        }
    }

    /** A server may keep tables on a disk of its own. Rows at the same path here would be lost with the pod. */
    private TableOperations requireInReach(TableOperations table) {
        String metadata = table.current().metadataFileLocation();
        if (metadata != null && VolumeFile.isOne(metadata) && !new VolumeFile(metadata).exists()) {
            throw Fault.FATAL.failure(
                    "Iceberg table " + name,
                    "it lies at " + table.current().location()
                            + ", on a disk that this driver does not share. Give the catalog a warehouse in S3, or mount that disk at the same path",
                    null);
        }
        return table;
    }

    private Catalog catalog() {
        if (catalog == null) {
            Map<String, String> properties = settings.properties();
            Catalog opened = switch (settings.catalog().type()) {
                case REST -> new RESTCatalog();
                case JDBC -> new JdbcCatalog();
                case GLUE -> new GlueCatalog();
            };
            catalog = opened;
            try {
                opened.initialize(settings.catalog().name(), properties);
            } catch (RuntimeException e) {
                close();
                throw e;
            }
        }
        return catalog;
    }

    @Override
    public void close() {
        try {
            if (catalog instanceof Closeable open) {
                open.close();
            }
        } catch (IOException | RuntimeException e) {
            LOG.debug("The catalog's connection was already broken: {}", e.getClass());
        } finally {
            catalog = null;
        }
    }
}
