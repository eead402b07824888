package dev.weir.runtime.output.iceberg.files;

import dev.weir.runtime.output.upkeep.OrphanLog;
import java.io.Serializable;
import java.util.List;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.io.WriteResult;

/**
 * The files that some tasks have written for one commit.
 *
 * @param pages the journal's pages that list these files
 */
public record WrittenFiles(WriteResult result, List<OrphanLog.Segment> pages) implements Serializable {
    public static WrittenFiles concat(List<WrittenFiles> parts) {
        return new WrittenFiles(
                WriteResult.builder()
                        .addAll(parts.stream().map(WrittenFiles::result).toList())
                        .build(),
                parts.stream().flatMap(part -> part.pages().stream()).toList());
    }

    public List<DataFile> data() {
        return List.of(result.dataFiles());
    }
}
