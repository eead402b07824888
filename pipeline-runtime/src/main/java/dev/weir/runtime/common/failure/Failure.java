package dev.weir.runtime.common.failure;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.amazonaws.SdkBaseException;
import dev.weir.api.kafka.UnusableSecretException;
import dev.weir.api.spec.Patterns;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.api.validation.InvalidSpecException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hadoop.fs.s3a.AWSClientIOException;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;

/** A failure with a known cause. Its reason decides the status, the exit code and whether a retry can help. */
public final class Failure extends RuntimeException {
    private static final int MAX_CAUSE_DEPTH = 30;
    private static final int MAX_CAUSE_LENGTH = 1200;

    private static final Pattern DISK_FULL = Pattern.compile("No space left on device|Disk quota exceeded");

    private static final Pattern UNWRITABLE = Pattern.compile("Read-only file system|Permission denied");

    /** Java exits with 3 when its heap is full, and Spark with 52. */
    private static final Pattern EXECUTOR_OUT_OF_MEMORY =
            Pattern.compile("(?s)ExecutorLostFailure.*(OOMKilled|exit code (3|52)\\b)");

    private static final int MAX_FRAMES = 12;

    /** The value in a path's folder, such as {@code city=Lyon/}. */
    private static final Pattern PARTITION_FOLDER = Pattern.compile("(?<=/[^/=]{1,255}=)[^/]+");

    private final Situation situation;

    public Failure(Situation situation) {
        this(situation.reason(), situation.message());
    }

    public Failure(Reason reason, String message) {
        this(reason, message, null);
    }

    public Failure(Reason reason, String message, @Nullable Throwable cause) {
        super(message, cause);
        this.situation = reason.because(message);
    }

    public Situation situation() {
        return situation;
    }

    /** Finds the known cause behind Spark's wrappers, or describes an unknown one. */
    public static Situation explain(Throwable thrown) {
        // Every library wraps this in an error of its own.
        if (isCausedBy(thrown, OutOfMemoryError.class)) {
            return Reason.OUT_OF_MEMORY.because(
                    "The heap is full. Raise spec.driver.resources, or lower spec.trigger.maxRecords.");
        }
        if (causes(thrown).stream().anyMatch(Failure::isFullDisk)) {
            return Reason.VOLUME_FULL.because(
                    "A volume is full, and the pipeline waits for room. Free some, or raise spec.checkpoint.size.");
        }
        if (isFromS3(thrown) && !isCausedBy(thrown, Failure.class)) {
            return Reason.SINK_UNAVAILABLE.because(
                    "Object storage fails or refuses (" + rootCause(thrown).replaceFirst("; Request ID: .*", ")")
                            + "). Check the sink's bucket, s3.endpoint and credentials, and whether its policy demands s3.encryption.");
        }
        if (isFromGoogleStorage(thrown) && !isCausedBy(thrown, Failure.class)) {
            return Reason.SINK_UNAVAILABLE.because("Google Cloud Storage fails or refuses (" + rootCause(thrown)
                    + "). Check the sink's bucket, and the rights of the pod's Google identity.");
        }
        for (Throwable cause : causes(thrown)) {
            if (cause instanceof Failure failure) {
                return failure.situation;
            }
            if (cause instanceof UnusableSecretException unusable) {
                return unusable.situation();
            }
            if (cause instanceof AccessDeniedException
                    || (cause instanceof IOException
                            && UNWRITABLE
                                    .matcher(String.valueOf(cause.getMessage()))
                                    .find())) {
                return Reason.VOLUME_UNWRITABLE.because("A volume is read-only, or refuses the driver's user ("
                        + rootCause(cause) + "). Check its mount and its owner; in a pod it must honour fsGroup.");
            }
            if (cause instanceof InvalidSpecException invalid) {
                return Reason.INVALID_SPEC.because(invalid.oneLine());
            }
            if (EXECUTOR_OUT_OF_MEMORY
                    .matcher(String.valueOf(cause.getMessage()))
                    .find()) {
                return Reason.OUT_OF_MEMORY.because(
                        "Executors ran out of memory. Raise spec.executors.resources, or lower spec.trigger.maxRecords.");
            }
        }
        return find(thrown, Patterns.TooSlowException.class)
                .map(slow -> Reason.INVALID_SPEC.because(String.valueOf(slow.getMessage())))
                .orElseGet(() -> Reason.QUERY_FAILED.because("The pipeline failed: " + unknownCause(thrown) + "."));
    }

    /** Java and RocksDB report a full disk only in their messages. A database's own full disk counts as an outage of that sink. */
    private static boolean isFullDisk(Throwable cause) {
        return (cause instanceof IOException || cause instanceof RocksDBException)
                && DISK_FULL.matcher(String.valueOf(cause.getMessage())).find();
    }

    /**
     * S3A turns the SDK's errors into those of a file system, such as a denied access, so this is checked before the
     * volume's errors. Its own exceptions have no common supertype.
     */
    private static boolean isFromS3(Throwable thrown) {
        return causes(thrown).stream()
                .anyMatch(cause -> cause instanceof SdkBaseException
                        || cause.getClass().getPackageName().startsWith(AWSClientIOException.class.getPackageName()));
    }

    /** Google's connector throws plain IOExceptions, so only the stack trace tells them from those of a volume. */
    private static boolean isFromGoogleStorage(Throwable thrown) {
        return causes(thrown).stream()
                .filter(IOException.class::isInstance)
                .flatMap(cause -> Stream.of(cause.getStackTrace()))
                .anyMatch(frame -> frame.getClassName().startsWith("com.google.cloud.hadoop."));
    }

    /** The innermost exception, on one line. */
    public static String rootCause(Throwable thrown) {
        Throwable root = root(thrown);
        String message =
                requireNonNullElse(root.getMessage(), "").lines().findFirst().orElse("");
        return root.getClass().getSimpleName()
                + (message.isEmpty() ? "" : ": " + redactPartitions(message.replaceAll("\\.$", "")));
    }

    /** Marks the partition values in any file path as sensitive, because they come from records. */
    public static String redactPartitions(String text) {
        return PARTITION_FOLDER
                .matcher(text)
                .replaceAll(value -> Matcher.quoteReplacement(Sensitive.of(value.group(), "...")));
    }

    /** Like {@link #rootCause}, but marked as sensitive, for an error that may quote a record. */
    public static String unknownCause(Throwable thrown) {
        return Sensitive.of(rootCause(thrown), root(thrown).getClass().getSimpleName());
    }

    /** The message with the sensitive values that {@link #explain} leaves out. Empty if it has none. */
    public static Optional<String> unredactedMessage(Throwable thrown) {
        String whole = find(thrown, Failure.class)
                .map(Throwable::getMessage)
                .orElseGet(() -> explain(thrown).reason() == Reason.QUERY_FAILED
                        ? "The pipeline failed: " + unknownCause(thrown) + "."
                        : rootCause(thrown));
        return Optional.of(whole).filter(Sensitive::occursIn).map(Sensitive::revealed);
    }

    /** The stack trace without its messages, which may quote a record. */
    public static String frames(Throwable thrown) {
        return causes(thrown).stream()
                .map(cause -> cause.getClass().getName()
                        + Stream.of(cause.getStackTrace())
                                .limit(MAX_FRAMES)
                                .map(frame -> " at " + frame)
                                .collect(joining()))
                .collect(joining(", caused by "));
    }

    /** The innermost exception's whole message on one line, for errors whose first line says too little. */
    public static String rootCauseInFull(Throwable thrown) {
        String message = String.valueOf(root(thrown).getMessage()).strip().replaceAll("\\s+", " ");
        return message.length() > MAX_CAUSE_LENGTH
                ? message.substring(0, MAX_CAUSE_LENGTH) + "..."
                : message.replaceAll("\\.$", "");
    }

    public static boolean isCausedBy(Throwable thrown, Class<? extends Throwable> type) {
        return causes(thrown).stream().anyMatch(type::isInstance);
    }

    /** The outermost cause of the type. */
    public static <T extends Throwable> Optional<T> find(Throwable thrown, Class<T> type) {
        return causes(thrown).stream().filter(type::isInstance).map(type::cast).findFirst();
    }

    public static List<Throwable> causes(Throwable thrown) {
        return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
                .limit(MAX_CAUSE_DEPTH)
                .toList();
    }

    private static Throwable root(Throwable thrown) {
        List<Throwable> causes = causes(thrown);
        return causes.get(causes.size() - 1);
    }
}
