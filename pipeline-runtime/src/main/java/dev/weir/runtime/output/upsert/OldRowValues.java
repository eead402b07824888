package dev.weir.runtime.output.upsert;

import dev.weir.runtime.output.upkeep.ValueCopy;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The values in a {@link KeyChangeLog}. A key change that is sent again after they are gone finds them in the table. */
public record OldRowValues(Path folder) implements ValueCopy {

    @Override
    public Optional<Instant> outdatedSince() throws IOException {
        return KeyChangeLog.allIn(folder).values().stream()
                .flatMap(log -> log.oldRows().stream())
                .filter(old -> !old.row().equals(KeyChangeLog.NO_VALUES))
                .map(KeyChangeLog.OldRow::at)
                .min(Comparator.naturalOrder());
    }

    @Override
    public void purge(Instant cutoff) throws IOException {
        for (Map.Entry<Long, KeyChangeLog> stored : KeyChangeLog.allIn(folder).entrySet()) {
            KeyChangeLog log = stored.getValue();
            List<KeyChangeLog.OldRow> emptied = log.oldRows().stream()
                    .map(old -> old.at().isAfter(cutoff)
                            ? old
                            : new KeyChangeLog.OldRow(old.keyChange(), old.at(), KeyChangeLog.NO_VALUES, Map.of()))
                    .toList();
            new KeyChangeLog(emptied, log.incompleteRows(), log.snapshots(), log.forgotten())
                    .write(stored.getKey(), folder);
        }
    }

    /** To be called after a migration or a rebuild, which has changed the table's rows and not these. */
    public void forgetAll() throws IOException {
        purge(Instant.MAX);
    }
}
