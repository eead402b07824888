package dev.weir.runtime.output.table;

import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.rows.Spool;
import java.nio.file.Path;

/**
 * The working files of one route. No two routes may share any of these folders.
 *
 * @param spool the rows on their way into the table, and those that a lookup has found
 * @param changes the rows of a batch while they are merged
 * @param keyChanges what an upsert remembers of rows whose keys have changed
 * @param keyTopics which topic each row of an upsert has come from
 * @param topicCopy the last values of a sink's topic
 */
public record Scratch(Spool spool, Spool changes, Path keyChanges, Path keyTopics, Path topicCopy) {
    /** For the only route of a pipeline. */
    public static Scratch on(Volume volume, int epoch) {
        return new Scratch(
                new Spool(volume.spool()),
                new Spool(volume.changes()),
                volume.moves(epoch),
                volume.keyTopics(epoch),
                volume.topicCopy());
    }
}
