package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.JsonRows;
import dev.weir.runtime.output.sink.LatestRows;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.RowJson;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.Properties;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Spools a batch, then writes it from the driver in one transaction, which stays open until the batch commits. */
public final class JdbcSink implements Sink {
    private static final Logger LOG = LoggerFactory.getLogger(JdbcSink.class);
    private static final String PATH = "spec.sink.jdbc";

    /** An aggregate's rows start with the window's bounds, which are never null. */
    private static final int WINDOW_COLUMNS = 2;

    private static final int USES_BEFORE_PREPARING = 5;

    private final SinkSpec.Jdbc spec;
    private final boolean upserts;
    private final boolean followsMessages;
    private final String timeZone;
    private final Secrets secrets;
    private final Spool spool;
    private final @Nullable OffsetsTable offsets;
    private final SqlErrors errors;
    private final boolean aggregates;
    private @Nullable TargetTable table;
    private @Nullable Connection connection;
    private @Nullable TableMapping mapping;

    public JdbcSink(SinkSpec.Jdbc spec, SinkContext context) {
        this.spec = spec;
        this.timeZone = context.timeZone();
        this.secrets = context.secrets();
        this.spool = context.spool();
        this.upserts = context.pipeline().spec().upsert() != null;
        this.followsMessages = context.followsMessages();
        this.errors = SqlErrors.of(spec);
        this.aggregates = context.pipeline().spec().aggregate() != null;
        this.offsets = context.keepsMarkers()
                ? new OffsetsTable(spec.names(), context.pipeline().id())
                : null;
    }

    @Override
    public Dataset<Row> shape(Query query) {
        StructType schema = query.rows().schema();
        var problems = new Problems();
        for (String column : schema.fieldNames()) {
            problems.addIf(
                    !SinkSpec.Jdbc.isName(column),
                    PATH,
                    "cannot store the column " + column + ", as a name has at most " + SinkSpec.Jdbc.LONGEST_NAME_BYTES
                            + " bytes; rename it with AS");
        }
        problems.attempt(() -> OutputColumns.resolve(
                        PATH + ".keys",
                        query.upsert() == null ? spec.keys() : query.upsert().keys(),
                        schema))
                .ifPresent(keys -> table = new TargetTable(
                        spec.names(),
                        schema,
                        keys,
                        aggregates
                                && keys.stream()
                                        .anyMatch(key ->
                                                schema.fieldIndex(key.name()) >= WINDOW_COLUMNS && key.nullable()),
                        followsMessages));
        problems.throwIfAny();
        return query.ordered();
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) {
        close();
        try {
            Connection opened = begin();
            mapping = null;
            if (table != null) {
                table.prepare(opened);
                currentMapping(opened);
            }
            Optional<Marker> marker = offsets == null ? Optional.empty() : offsets.read(opened);
            opened.commit();
            return marker;
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        try {
            Spool.Content content = spool.fill(batch);
            LatestRows rows = LatestRows.of(
                    content,
                    batch.schema(),
                    upserts ? List.of() : requireNonNull(table).keys());
            Connection open = begin();
            if (offsets != null) {
                offsets.requireUnchanged(open);
            }
            Receipt receipt = insert(new BatchWriter(
                    open,
                    currentMapping(open),
                    errors,
                    rows,
                    Writes.in(batch.schema()),
                    new RowJson(OutputColumns.visible(batch.schema()), timeZone),
                    batch.deadLetters()));
            spool.clear();
            return new Pending(content.receipt().then(receipt), marker -> commit(open, marker));
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    @Override
    public void find(Lookup lookup, Lookup.Found found) throws IOException {
        try {
            Connection open = begin();
            new JdbcLookup(open, currentMapping(open), lookup.columns()).find(lookup.keys(), found);
            open.rollback();
        } catch (SQLException e) {
            close();
            throw errors.explain(e);
        } catch (Misfit e) {
            close();
            throw JsonRows.unreadable(errors.table(), e);
        }
    }

    @Override
    public Contents contents(Contents.Request request) {
        close();
        try {
            return new JdbcContents(begin(), requireNonNull(table).qualified(), errors, request)
                    .fix(!requireNonNull(table).keys().isEmpty());
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    /** A batch that waits must hold no lock, or nobody could mend the table. */
    private Receipt insert(BatchWriter writer) throws IOException {
        try {
            return writer.write();
        } catch (SQLException e) {
            close();
            throw errors.explain(SqlErrors.faultOf(e, writer.mapping()), e);
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    private void commit(Connection open, Marker marker) {
        try {
            if (offsets != null) {
                offsets.commit(open, marker);
            } else {
                open.commit();
            }
        } catch (SQLException e) {
            throw errors.explain(e);
        }
    }

    /** Someone may have altered the table since the last batch. */
    private TableMapping currentMapping(Connection open) throws SQLException {
        TargetTable target = requireNonNull(table);
        TableCatalog catalog = TableCatalog.read(open, target.qualified());
        if (mapping == null || !mapping.catalog().equals(catalog)) {
            mapping = new TableMapping(open, target, catalog, timeZone, errors.table());
        }
        return mapping;
    }

    /**
     * Starts a transaction. Its settings are its own, since behind a pooler the session is shared. The last five free the locks of a
     * driver on a lost node: the keepalives within a minute, and the timeout where a pooler answers them.
     */
    private Connection begin() throws SQLException {
        Connection open = liveConnection();
        Sql.execute(
                open,
                "SET LOCAL TIME ZONE 'UTC'; SET LOCAL client_min_messages = error;"
                        + " SET LOCAL idle_in_transaction_session_timeout = '5min';"
                        + " SET LOCAL tcp_keepalives_idle = 20; SET LOCAL tcp_keepalives_interval = 10; SET LOCAL tcp_keepalives_count = 3;"
                        + " SET LOCAL tcp_user_timeout = 50000");
        return open;
    }

    /** A connection that was dropped while the source was quiet is no outage. */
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
        // One statement for many rows is faster, but it cannot touch a key twice. In upsert mode no batch does.
        settings.setProperty(
                "reWriteBatchedInserts", Boolean.toString(spec.keys().isEmpty()));
        if (spec.credentialsSecret() != null) {
            Secrets.Credentials user = secrets.credentials(spec.credentialsSecret());
            settings.setProperty("user", user.username());
            settings.setProperty("password", user.password());
        }
        Connection opened = DriverManager.getConnection(spec.url(), settings);
        connection = opened;
        // A pooler hands out a process id of its own. A statement that is prepared through it would stay with another
        // client.
        PGConnection postgres = opened.unwrap(PGConnection.class);
        if (!spec.url().contains("prepareThreshold=")
                && Sql.query(opened, "SELECT pg_backend_pid()", row -> row.getInt(1))
                        .contains(postgres.getBackendPID())) {
            postgres.setPrepareThreshold(USES_BEFORE_PREPARING);
        }
        opened.setAutoCommit(false);
        return opened;
    }

    /** Rolls back a batch that did not commit. */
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
