package dev.weir.runtime.output.deadletter;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.input.admission.RejectionWriter;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A file with dead letters of messages, and not of rows. Its name has the checkpoint, the batch and the task that wrote it. */
public record DeadLetterFile(String location, long batchId) implements Serializable {
    private static final Pattern NAME =
            Pattern.compile("\\w+-(\\p{XDigit}{8})-([0-9]{1,18})-(" + RejectionWriter.ADMISSION + "|"
                    + RejectionWriter.QUERY + ")([0-9]{1,9})-[0-9]+" + Pattern.quote(DeadLetterFiles.EXTENSION));

    /** Lists a checkpoint's files by batch, and then by task, because several tasks may have read parts of one partition. */
    public static List<DeadLetterFile> list(Path directory, UUID queryId) throws IOException {
        return DurableFiles.list(directory).stream()
                .map(path -> NAME.matcher(path.getFileName().toString()))
                .filter(name -> name.matches() && queryId.toString().startsWith(name.group(1)))
                .sorted(Comparator.<Matcher>comparingLong(name -> Long.parseLong(name.group(2)))
                        .thenComparing(name -> name.group(3))
                        .thenComparingInt(name -> Integer.parseInt(name.group(4))))
                .map(name ->
                        new DeadLetterFile(directory.resolve(name.group()).toString(), Long.parseLong(name.group(2))))
                .toList();
    }

    /** Whether a file belongs to the batch. Unlike {@link #list}, this also matches files of refused rows. */
    static boolean isOfBatch(String name, UUID queryId, long batchId) {
        return name.contains("-" + batchName(queryId, batchId) + "-");
    }

    /** The part of a file's name that tells its batch from those of any checkpoint. */
    public static String batchName(UUID queryId, long batchId) {
        return queryId.toString().substring(0, 8) + "-" + batchId;
    }

    public Path path() {
        return Path.of(location);
    }
}
