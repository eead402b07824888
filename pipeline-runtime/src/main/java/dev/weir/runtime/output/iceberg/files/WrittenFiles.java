package dev.weir.runtime.output.iceberg.files;

import dev.weir.runtime.output.upkeep.Journal;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.function.Function;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;

/**
 * The files that some tasks have written for one commit.
 *
 * @param replacedDeletes the delete files whose positions have been merged into {@code deletes}
 * @param referencedDataFiles the data files that {@code deletes} apply to
 * @param pages the journal's pages that list all these files
 */
public record WrittenFiles(
        List<DataFile> data,
        List<DeleteFile> deletes,
        List<DeleteFile> replacedDeletes,
        List<String> referencedDataFiles,
        List<Journal.Page> pages)
        implements Serializable {
    public static WrittenFiles concat(List<WrittenFiles> parts) {
        return new WrittenFiles(
                flatten(parts, WrittenFiles::data),
                flatten(parts, WrittenFiles::deletes),
                flatten(parts, WrittenFiles::replacedDeletes),
                flatten(parts, WrittenFiles::referencedDataFiles),
                flatten(parts, WrittenFiles::pages));
    }

    private static <T> List<T> flatten(List<WrittenFiles> parts, Function<WrittenFiles, List<T>> list) {
        return parts.stream().flatMap(part -> list.apply(part).stream()).toList();
    }

    /** Called after the commit, when the files can no longer become orphans. */
    public void dropJournalPages() throws IOException {
        for (Journal.Page page : pages) {
            page.drop();
        }
    }
}
