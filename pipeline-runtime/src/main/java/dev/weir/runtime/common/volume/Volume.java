package dev.weir.runtime.common.volume;

import dev.weir.api.DriverContract;
import dev.weir.api.spec.TableNames;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The layout of a pipeline's volume, or of the directory that stands for it.
 *
 * @param table the folder name of one of a pipeline's many tables, whose files lie apart from the others'
 */
public record Volume(Path root, @Nullable String table) {
    /** The place of {@link #moves} within a checkpoint. */
    public static final String MOVES = "weir/moves";

    /** The folder within {@link #lookups} that holds each lookup's working files. */
    public static final String LOOKUP_SCRATCH = "scratch";

    /** The place within a checkpoint to which a backup restores the files of lookups. */
    public static final String RESTORED_LOOKUPS = "weir/lookups";

    private static final String OWN_FOLDER = ".weir";
    private static final String TABLES = "tables";

    public Volume {
        root = root.toAbsolutePath().normalize();
    }

    public Volume(Path root) {
        this(root, null);
    }

    /** The same volume as a table of this name sees it. For null it is the pipeline's own view. */
    public Volume ofTable(@Nullable String name) {
        return new Volume(root, name == null ? null : TableNames.folderOf(name));
    }

    /** The views of the tables that have run on this volume. */
    public List<Volume> tables() throws IOException {
        return DurableFiles.list(root.resolve(OWN_FOLDER).resolve(TABLES)).stream()
                .map(folder -> new Volume(root, folder.getFileName().toString()))
                .toList();
    }

    public Path checkpoint(int epoch) {
        return scoped(DriverContract.CHECKPOINT_FOLDER).resolve(Integer.toString(epoch));
    }

    /** Where the topics stood when many tables began an epoch: the pipeline's, or that of the entry with this match. */
    public Path startOfTables(int epoch, Optional<String> match) {
        return checkpoint(epoch)
                .resolve("weir/start-of-tables"
                        + match.map(text -> "-" + TableNames.folderOf(text)).orElse(""));
    }

    /** Resolves a path of the spec, on this volume or on another claim. */
    public Path resolve(String path, @Nullable String claimName) {
        Path base = claimName == null
                ? root
                : root.resolve(DriverContract.CLAIMS_FOLDER).resolve(claimName);
        return base.resolve(path).normalize();
    }

    /** The folder of the dead letters, given the spec's. */
    public Path deadLetters(String path) {
        return table == null ? resolve(path, null) : resolve(path, null).resolve(table);
    }

    /** A tenth of the volume's size, and at most so many bytes. Some network file systems give their size as zero. */
    public long tenthUpTo(long maxBytes) {
        long total = root.toFile().getTotalSpace();
        return total <= 0 ? maxBytes : Math.min(maxBytes, total / 10);
    }

    public Path statusFile() {
        return own("status.json");
    }

    public Path deadLetterStaging() {
        return own("dead-letters");
    }

    /** Names the staged dead letters of the last batch that had any. */
    public Path stagedDeadLetters() {
        return own("staged-dead-letters");
    }

    public Path expiredDeadLetters() {
        return own("expired-dead-letters");
    }

    /** Why the last driver failed or waited, with the values that its status and its log leave out. */
    public Path cause() {
        return own("cause");
    }

    /** What {@code route.by} has found in an epoch. */
    public Path names(int epoch) {
        return checkpoint(epoch).resolve("weir/names");
    }

    public Path spool() {
        return own("spool");
    }

    /** Holds a batch's changes while they are merged by key. */
    public Path changes() {
        return own("changes");
    }

    /** A copy of the sink's topic, in which an upsert looks up rows. It is made again if it is lost. */
    public Path topicCopy() {
        return own("topic-copy");
    }

    /** The rows, the checkpoint and the dead letters of a rebuild, until they replace the table's. They lie as on a volume of their own. */
    public Volume draft() {
        return new Volume(own("rebuild"));
    }

    /** The keys of the rows that a truncate or a resync keeps, and of those that it removes. */
    public Path sweep() {
        return own("sweep");
    }

    /** The copies of the lookups' tables, which all tables of a pipeline share. */
    public Path lookups() {
        return root.resolve(OWN_FOLDER).resolve("lookups");
    }

    public Path scratchOfLookup(String name) {
        return lookups().resolve(LOOKUP_SCRATCH).resolve(name);
    }

    /** The state of table maintenance. */
    public Path upkeep() {
        return own("upkeep");
    }

    /** Holds a backup's files while it is uploaded or restored, and a note of the latest. */
    public Path backup() {
        return own("backup");
    }

    /** What an upsert remembers of rows whose keys have changed. */
    public Path moves(int epoch) {
        return checkpoint(epoch).resolve(MOVES);
    }

    /** Records which topic each row came from, in an upsert of several topics. */
    public Path keyTopics(int epoch) {
        return own("key-topics").resolve(Integer.toString(epoch));
    }

    public Path lockFile() {
        return root.resolve(".weir/lock");
    }

    /** Executors hold this lock together. A new driver waits until the previous driver's executors have released it. */
    public Path executorsLockFile() {
        return root.resolve(".weir/executors.lock");
    }

    public Path rpcSecret() {
        return root.resolve(".weir/rpc-secret");
    }

    private Path own(String name) {
        return scoped(OWN_FOLDER).resolve(name);
    }

    private Path scoped(String folder) {
        return table == null
                ? root.resolve(folder)
                : root.resolve(folder).resolve(TABLES).resolve(table);
    }
}
