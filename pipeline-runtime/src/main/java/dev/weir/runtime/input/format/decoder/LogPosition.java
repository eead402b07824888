package dev.weir.runtime.input.format.decoder;

import com.fasterxml.jackson.core.JsonParser;
import dev.weir.api.Json;
import java.io.IOException;
import java.io.Serializable;

/**
 * The position of a change in its database's log. It stays the same when Debezium sends the change again. An unknown part is 0.
 *
 * @param millis when the change was committed
 * @param log PostgreSQL's LSN, or the position in MySQL's binlog
 */
public record LogPosition(long millis, long log) implements Serializable {
    public static final LogPosition UNKNOWN = new LogPosition(0, 0);

    /** Reads an event's {@code source}, from its start to its end. */
    public static LogPosition read(JsonParser source) throws IOException {
        long millis = 0;
        long log = 0;
        for (String name = source.nextFieldName(); name != null; name = source.nextFieldName()) {
            source.nextToken();
            if (name.equals("ts_ms")) {
                millis = source.getValueAsLong();
            } else if (name.equals("lsn") || name.equals("pos")) {
                log = source.getValueAsLong();
            }
            source.skipChildren();
        }
        return new LogPosition(millis, log);
    }

    static LogPosition parse(String source) throws IOException {
        try (JsonParser tokens = Json.MAPPER.createParser(source)) {
            tokens.nextToken();
            return read(tokens);
        }
    }

    /** Returns a negative number if this position is the earlier one. Returns 0 if the time and the log position disagree, as they may after a failover. */
    public int orderTo(LogPosition other) {
        return orderOf(millis, other.millis) + orderOf(log, other.log);
    }

    private static int orderOf(long one, long other) {
        return one == 0 || other == 0 ? 0 : Integer.signum(Long.compare(one, other));
    }
}
