package dev.weir.runtime.common.client;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Holds the clients that a driver's tables share, so that their number does not grow with that of the tables. */
public final class SharedClients implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SharedClients.class);

    private final Map<List<Object>, AutoCloseable> clients = new ConcurrentHashMap<>();

    /** Returns the client of this type and key. {@code create} must not connect, and is called only if there is none yet. */
    public <T extends AutoCloseable> T get(Class<T> type, Object key, Supplier<T> create) {
        return type.cast(clients.computeIfAbsent(List.of(type, key), first -> create.get()));
    }

    @Override
    public void close() {
        for (AutoCloseable client : clients.values()) {
            try {
                client.close();
            } catch (Exception e) {
                LOG.debug("A client was already broken", e);
            }
        }
        clients.clear();
    }
}
