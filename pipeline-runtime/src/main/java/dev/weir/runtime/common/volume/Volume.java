package dev.weir.runtime.common.volume;

import dev.weir.api.DriverContract;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The layout of a pipeline's volume, or of the directory that stands for it. */
public record Volume(Path root) {
    public static final String CAUSE = ".weir/cause";

    public Volume {
        root = root.toAbsolutePath().normalize();
    }

    public Path checkpoint(int epoch) {
        return root.resolve(DriverContract.CHECKPOINT_FOLDER).resolve(Integer.toString(epoch));
    }

    /** Resolves a path of the spec, on this volume or on another claim. */
    public Path resolve(String path, @Nullable String claimName) {
        Path base = claimName == null
                ? root
                : root.resolve(DriverContract.CLAIMS_FOLDER).resolve(claimName);
        return base.resolve(path).normalize();
    }

    public Path statusFile() {
        return root.resolve(".weir/status.json");
    }

    public Path deadLetterStaging() {
        return root.resolve(".weir/dead-letters");
    }

    /** Names the staged dead letters of the last batch that had any. */
    public Path stagedDeadLetters() {
        return root.resolve(".weir/staged-dead-letters");
    }

    public Path expiredDeadLetters() {
        return root.resolve(".weir/expired-dead-letters");
    }

    /** Why the last driver failed or waited, with the values that its status and its log leave out. */
    public Path cause() {
        return root.resolve(CAUSE);
    }

    public Path spool() {
        return root.resolve(".weir/spool");
    }

    /** Holds a batch's changes while they are merged by key. */
    public Path changes() {
        return root.resolve(".weir/changes");
    }

    /** A copy of the sink's topic, in which an upsert looks up rows. It is made again if it is lost. */
    public Path topicCopy() {
        return root.resolve(".weir/topic-copy");
    }

    /** The state of table maintenance. */
    public Path upkeep() {
        return root.resolve(".weir/upkeep");
    }

    /** Holds a backup's files while it is uploaded or restored, and a note of the latest. */
    public Path backup() {
        return root.resolve(".weir/backup");
    }

    /** What an upsert remembers of rows whose keys have changed. */
    public Path moves(int epoch) {
        return checkpoint(epoch).resolve("weir/moves");
    }

    /** Records which topic each row came from, in an upsert of several topics. */
    public Path keyTopics(int epoch) {
        return root.resolve(".weir/key-topics").resolve(Integer.toString(epoch));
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
}
