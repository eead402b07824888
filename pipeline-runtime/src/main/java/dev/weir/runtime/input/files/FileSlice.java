package dev.weir.runtime.input.files;

import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileRecords;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A range of the source's offsets, over one file or many. A message's topic is its file, and its offset its line. */
record FileSlice(
        Partition partition,
        String directory,
        List<ListedFile> files,
        Set<ListedFile> replaced,
        long from,
        long until,
        FileSplitter splitter)
        implements Slice {
    @Override
    public long offsets() {
        return until - from;
    }

    @Override
    public Cursor open() {
        return new FileCursor(this);
    }

    private static final class FileCursor implements Cursor {
        private final FileSlice slice;
        private final Iterator<ListedFile> files;
        private @Nullable ListedFile file;
        private @Nullable FileRecords records;
        private long offset;
        private long skipped;

        FileCursor(FileSlice slice) {
            this.slice = slice;
            this.files = slice.files().iterator();
        }

        @Override
        public @Nullable Message next() throws IOException {
            while (records != null || openNext()) {
                FileRecords open = requireNonNull(records);
                ListedFile listed = requireNonNull(file);
                byte[] value = offset < Math.min(slice.until(), listed.end()) ? open.next() : null;
                if (value == null) {
                    close();
                } else if (offset++ >= Math.max(slice.from(), listed.first())
                        && open.context().isPresent()) {
                    FileContext context = open.context().orElseThrow();
                    long modified = Micros.of(listed.modified());
                    return new Message(
                            listed.name(),
                            0,
                            open.place(),
                            modified,
                            null,
                            value,
                            List.of(),
                            context,
                            false,
                            null,
                            null);
                }
            }
            return null;
        }

        private boolean openNext() throws IOException {
            while (files.hasNext()) {
                ListedFile listed = files.next();
                Path path = Path.of(slice.directory(), listed.name());
                if (slice.replaced().contains(listed)) {
                    // The file was replaced before it was read, and its new content has an entry of its own.
                    skipped += Math.min(slice.until(), listed.end()) - Math.max(slice.from(), listed.first());
                    continue;
                }
                if (!Files.exists(path)) {
                    throw new Failure(
                            Reason.DATA_LOSS,
                            "The file " + path
                                    + " was removed before it was read. Put it back, or an empty file of its name to skip it.");
                }
                if (!listed.isStartOf(path)) {
                    throw new Failure(
                            Reason.FILE_CHANGING, "The file " + path + " has just changed, and is listed again.");
                }
                FileRecords.Bookmark start =
                        listed.bookmarkBefore(listed.skip() + Math.max(0, slice.from() - listed.first()));
                file = listed;
                records = slice.splitter().open(path, listed.spansLines(), start, true);
                offset = listed.first() - listed.skip() + start.records();
                return true;
            }
            return false;
        }

        @Override
        public long skipped() {
            return skipped;
        }

        @Override
        public void close() throws IOException {
            if (records != null) {
                records.close();
                records = null;
            }
        }
    }
}
