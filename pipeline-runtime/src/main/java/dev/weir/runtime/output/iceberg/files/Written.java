package dev.weir.runtime.output.iceberg.files;

import dev.weir.runtime.output.upkeep.Journal;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.function.Function;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;

/**
 * The files that some tasks have written, for one commit.
 *
 * @param replacedDeletes the delete files whose positions are now in one of {@code deletes}
 * @param touched the data files that have lost rows
 * @param pages the journal's notes of all these
 */
public record Written(
        List<DataFile> data,
        List<DeleteFile> deletes,
        List<DeleteFile> replacedDeletes,
        List<String> touched,
        List<Journal.Page> pages)
        implements Serializable {
    public static Written all(List<Written> parts) {
        return new Written(
                joined(parts, Written::data),
                joined(parts, Written::deletes),
                joined(parts, Written::replacedDeletes),
                joined(parts, Written::touched),
                joined(parts, Written::pages));
    }

    private static <T> List<T> joined(List<Written> parts, Function<Written, List<T>> list) {
        return parts.stream().flatMap(part -> list.apply(part).stream()).toList();
    }

    /** Once they are in the table. */
    public void dropNotes() throws IOException {
        for (Journal.Page page : pages) {
            page.drop();
        }
    }
}
