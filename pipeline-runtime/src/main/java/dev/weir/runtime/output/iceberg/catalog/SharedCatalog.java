package dev.weir.runtime.output.iceberg.catalog;

import java.io.Closeable;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.iceberg.aws.glue.GlueCatalog;
import org.apache.iceberg.catalog.Catalog;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.apache.iceberg.rest.RESTCatalog;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One client of a catalog for all tables of a driver. It connects on first use, and anew if a fresh client works where this one fails. */
final class SharedCatalog implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SharedCatalog.class);

    private final CatalogSettings settings;
    private @Nullable Client current;

    /** A client, which is closed when its last user has let go of it. */
    static final class Client implements AutoCloseable {
        final Catalog catalog;
        private final AtomicInteger users = new AtomicInteger(1);

        private Client(CatalogSettings settings) {
            Map<String, String> properties = settings.properties();
            this.catalog = switch (settings.catalog().type()) {
                case REST -> new RESTCatalog();
                case JDBC -> new JdbcCatalog();
                case GLUE -> new GlueCatalog();
            };
            try {
                catalog.initialize(settings.catalog().name(), properties);
            } catch (RuntimeException e) {
                close();
                throw e;
            }
        }

        @Override
        public void close() {
            try {
                if (users.decrementAndGet() == 0 && catalog instanceof Closeable open) {
                    open.close();
                }
            } catch (IOException | RuntimeException e) {
                LOG.debug("The catalog's connection was already broken: {}", e.getClass());
            }
        }
    }

    SharedCatalog(CatalogSettings settings) {
        this.settings = settings;
    }

    /** The caller must close the client. */
    synchronized Client borrow() {
        if (current == null) {
            current = new Client(settings);
        }
        current.users.incrementAndGet();
        return current;
    }

    /** Borrows a new client. It becomes the shared one if it passes the trial, and otherwise the trial's error is thrown. */
    Client renew(Consumer<Catalog> trial) {
        var fresh = new Client(settings);
        try {
            trial.accept(fresh.catalog);
        } catch (RuntimeException e) {
            fresh.close();
            throw e;
        }
        synchronized (this) {
            close();
            current = fresh;
            return borrow();
        }
    }

    @Override
    public synchronized void close() {
        if (current != null) {
            current.close();
            current = null;
        }
    }
}
