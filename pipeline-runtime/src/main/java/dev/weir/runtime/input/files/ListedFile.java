package dev.weir.runtime.input.files;

import dev.weir.runtime.input.format.decoder.FileRecords;
import dev.weir.runtime.input.format.decoder.FileRecords.Bookmark;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import org.apache.commons.io.IOUtils;

/**
 * An entry of the listing: a file's records and their offsets in the source.
 *
 * @param checksum tells a file that was only touched or copied from one whose content changed
 * @param first the offset of the entry's first record
 * @param bookmarks let a batch start in the middle of a large file
 * @param skip how many of the file's records earlier entries list, if this one lists appended records
 */
record ListedFile(
        String name,
        long size,
        Instant modified,
        long checksum,
        long first,
        long count,
        boolean spansLines,
        List<Bookmark> bookmarks,
        long skip)
        implements Serializable {
    private static final int RECORDS_PER_BOOKMARK = 50_000;

    /** Lists the records in the first {@code size} bytes of a file. */
    static ListedFile scan(Path file, long size, String name, long first, FileSplitter splitter) throws IOException {
        return new ListedFile(name, 0, Instant.EPOCH, 0, first, 0, false, List.of(), 0)
                .appended(file, size, first, splitter)
                .orElseThrow();
    }

    /**
     * Returns the entry for the records that were appended to the file. It is empty if the file has changed in any other way, as when its
     * last line has grown.
     */
    Optional<ListedFile> appended(Path file, long newSize, long newFirst, FileSplitter splitter) throws IOException {
        Instant newModified = Files.getLastModifiedTime(file).toInstant();

        boolean newSpansLines = splitter.spansLines(file);
        long known = skip + count;
        if (!isStartOf(file) || (known > 0 && newSpansLines != spansLines)) {
            return Optional.empty();
        }
        Bookmark start = bookmarkBefore(known - 1);
        List<Bookmark> marks = new ArrayList<>(bookmarks.stream()
                .filter(mark -> mark.records() <= start.records())
                .toList());
        long total = start.records();
        try (FileRecords records = splitter.open(file, newSpansLines, start, false)) {
            // Records that are appended during this scan are left for the next one.
            while (records.next() != null && (total < known || isWithin(records, newSize))) {
                if (++total == known
                        && records.bookmark().filter(end -> end.bytes() <= size).isEmpty()) {
                    return Optional.empty();
                }
                if (total % RECORDS_PER_BOOKMARK == 0) {
                    records.bookmark().ifPresent(marks::add);
                }
            }
        }
        return Optional.of(new ListedFile(
                name,
                newSize,
                newModified,
                checksumOf(file, newSize),
                newFirst,
                total - known,
                newSpansLines,
                marks,
                known));
    }

    private static long checksumOf(Path file, long bytes) throws IOException {
        try (var in = new CheckedInputStream(Files.newInputStream(file), new CRC32())) {
            IOUtils.skip(in, bytes);
            return in.getChecksum().getValue();
        }
    }

    /** Whether the file begins with what was listed. */
    boolean isStartOf(Path file) throws IOException {
        return matches(file) || (Files.size(file) > size && checksumOf(file, size) == checksum);
    }

    private static boolean isWithin(FileRecords records, long bytes) {
        return records.bookmark().filter(end -> end.bytes() > bytes).isEmpty();
    }

    long end() {
        return first + count;
    }

    /** Whether the file still holds what was listed. Its content is read only if its time has changed. */
    boolean matches(Path file) throws IOException {
        return Files.size(file) == size
                && (Files.getLastModifiedTime(file).toInstant().equals(modified) || checksumOf(file, size) == checksum);
    }

    boolean hasChecksumOf(Path file) throws IOException {
        return checksumOf(file, size) == checksum;
    }

    ListedFile withName(String newName) {
        return new ListedFile(newName, size, modified, checksum, first, count, spansLines, bookmarks, skip);
    }

    ListedFile withModified(Instant time) {
        return new ListedFile(name, size, time, checksum, first, count, spansLines, bookmarks, skip);
    }

    Bookmark bookmarkBefore(long record) {
        return bookmarks.stream()
                .filter(bookmark -> bookmark.records() <= record)
                .reduce((earlier, later) -> later)
                .orElse(Bookmark.START);
    }
}
