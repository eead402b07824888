package dev.weir.runtime.output.jdbc;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.secret.Secrets;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Holds one connection to a database, and connects again when it has broken. */
final class Database implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Database.class);
    private static final int PREPARE_THRESHOLD = 5;

    private final String url;
    private final Supplier<Map<String, String>> extraSettings;
    private @Nullable Connection connection;

    /** @param extraSettings is called for each new connection, because a password may have been rotated */
    Database(String url, Supplier<Map<String, String>> extraSettings) {
        this.url = url;
        this.extraSettings = extraSettings;
    }

    static Database of(SinkSpec.Jdbc spec, Secrets secrets) {
        return new Database(spec.url(), () -> {
            // A multi-row insert is faster, but must not touch a key twice. With the sink's own keys a chunk may do
            // that. In upsert mode no chunk does.
            Map<String, String> settings = new HashMap<>(
                    Map.of("reWriteBatchedInserts", Boolean.toString(spec.keys().isEmpty())));
            Optional.ofNullable(spec.credentialsSecret())
                    .map(secrets::credentials)
                    .ifPresent(user -> settings.putAll(Map.of("user", user.username(), "password", user.password())));
            return settings;
        });
    }

    /**
     * Starts a transaction. The settings are local, because behind a pooler the session is shared. The last five release the locks of a driver
     * whose node is lost: the keepalives do so within a minute, and the idle timeout does where a pooler answers the keepalives.
     */
    Connection begin() throws SQLException {
        Connection open = liveConnection();
        // What an abandoned batch has written must not be committed with the next.
        open.rollback();

        Sql.execute(
                open,
                "SET LOCAL TIME ZONE 'UTC'; SET LOCAL client_min_messages = error;"
                        + " SET LOCAL idle_in_transaction_session_timeout = '5min';"
                        + " SET LOCAL tcp_keepalives_idle = 20; SET LOCAL tcp_keepalives_interval = 10; SET LOCAL tcp_keepalives_count = 3;"
                        + " SET LOCAL tcp_user_timeout = 50000");
        return open;
    }

    /** Replaces a connection that was dropped while the source was idle, so that this is not reported as an outage. */
    private Connection liveConnection() throws SQLException {
        if (connection != null && connection.isValid(10)) {
            return connection;
        }
        close();
        return connect();
    }

    private Connection connect() throws SQLException {
        var settings = new Properties();
        settings.setProperty("ApplicationName", "weir");
        settings.setProperty("connectTimeout", "10");
        settings.setProperty("loginTimeout", "20");
        settings.setProperty("socketTimeout", "300");
        settings.setProperty("tcpKeepAlive", "true");
        settings.setProperty("prepareThreshold", "0");
        settings.putAll(extraSettings.get());
        Connection opened = DriverManager.getConnection(url, settings);
        connection = opened;
        // Statements are prepared only on a direct connection, because behind a pooler they would stay in a session
        // that other clients get. A pooler shows itself by reporting a process id of its own.
        PGConnection postgres = opened.unwrap(PGConnection.class);
        if (!url.contains("prepareThreshold=")
                && Integer.toString(postgres.getBackendPID()).equals(Sql.value(opened, "SELECT pg_backend_pid()"))) {
            postgres.setPrepareThreshold(PREPARE_THRESHOLD);
        }
        opened.setAutoCommit(false);
        return opened;
    }

    /** Rolls back any open transaction. */
    @Override
    public void close() {
        try {
            if (connection != null) {
                connection.close();
            }
        } catch (SQLException e) {
            LOG.debug("The connection was already broken", e);
        }
        connection = null;
    }
}
