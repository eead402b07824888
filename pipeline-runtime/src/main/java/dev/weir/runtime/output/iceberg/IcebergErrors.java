package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.output.fit.Fault;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.apache.iceberg.exceptions.BadRequestException;
import org.apache.iceberg.exceptions.CommitFailedException;
import org.apache.iceberg.exceptions.CommitStateUnknownException;
import org.apache.iceberg.exceptions.ForbiddenException;
import org.apache.iceberg.exceptions.NotAuthorizedException;
import org.apache.iceberg.exceptions.RESTException;
import org.apache.iceberg.exceptions.ValidationException;
import software.amazon.awssdk.core.exception.SdkException;

/** Classifies the errors of Iceberg, its catalogs and their storage. It drops the causes, because a server may repeat a secret in its answer. */
record IcebergErrors(String table, Secrets secrets, List<String> secretNames) {
    private static final int MAX_CAUSE_LENGTH = 400;

    /** Runs the work, and turns Iceberg's errors into a {@link Failure}. Other errors, such as those of the source or the volume, pass unchanged. */
    <T> T call(IOSupplier<T> work) throws IOException {
        try {
            return work.get();
        } catch (Exception e) {
            if (Failure.isCausedBy(e, Failure.class)
                    || Failure.causes(e).stream().noneMatch(IcebergErrors::isFromIceberg)
                    || isFromVolume(e)) {
                throw e;
            }
            throw failureOf(e);
        }
    }

    void run(IORunnable work) throws IOException {
        requireNonNull(call(() -> {
            work.run();
            return work;
        }));
    }

    static boolean isConflict(Throwable error) {
        return Failure.isCausedBy(error, CommitFailedException.class)
                || Failure.isCausedBy(error, ConflictException.class);
    }

    /** Iceberg's validation has found a conflict with another writer's commit. */
    static final class ConflictException extends RuntimeException {
        ConflictException(RuntimeException cause) {
            super(cause);
        }
    }

    private static boolean isFromVolume(Exception error) {
        return Set.of(Reason.VOLUME_FULL, Reason.VOLUME_UNWRITABLE, Reason.OUT_OF_MEMORY)
                .contains(Failure.explain(error).reason());
    }

    private static boolean isFromIceberg(Throwable error) {
        return error.getClass().getName().startsWith("org.apache.iceberg.")
                || error instanceof SdkException
                || error instanceof SQLException
                || (error instanceof IllegalStateException
                        && String.valueOf(error.getMessage()).startsWith("Table UUID"));
    }

    Failure failureOf(Exception error) {
        String cause = describe(error);
        if (Failure.isCausedBy(error, CommitStateUnknownException.class) || isConflict(error)) {
            return Fault.TRANSIENT.failure(table, cause, null);
        }
        if (Failure.isCausedBy(error, SdkException.class)) {
            return Fault.TRANSIENT.failure(
                    table, cause + "; check the bucket, the region, s3.endpoint and the AWS credentials", null);
        }
        if (Failure.isCausedBy(error, NotAuthorizedException.class)) {
            return Fault.TRANSIENT.failure(
                    table,
                    "the catalog does not accept the credentials; check catalog.credentialsSecret. " + cause,
                    null);
        }
        if (Failure.isCausedBy(error, ForbiddenException.class)
                || Failure.find(error, SQLException.class)
                        .map(SQLException::getSQLState)
                        .filter(state -> state.startsWith("42"))
                        .isPresent()) {
            return Fault.FATAL.failure(
                    table,
                    cause
                            + ". Name credentials in catalog.credentialsSecret that may read and change the table, and create it if it is missing",
                    null);
        }
        return Failure.isCausedBy(error, ValidationException.class)
                        || (Failure.isCausedBy(error, BadRequestException.class) && !cause.contains("invalid_"))
                ? Fault.FATAL.failure(table, cause + ". Match the spec to the table and its catalog", null)
                : Fault.TRANSIENT.failure(table, cause + "; check the catalog's uri, warehouse and credentials", null);
    }

    String describe(Exception error) {
        List<Throwable> causes = Failure.causes(error);
        Throwable root = causes.get(causes.size() - 1);
        if (root.getClass().getSimpleName().equals("JsonParseException")
                && Failure.isCausedBy(error, RESTException.class)) {
            return "the catalog's URL answers with something other than JSON, such as a web page";
        }
        String text = secrets.redact(String.valueOf(root.getMessage()), secretNames)
                .replaceAll("\\s+", " ")
                .replaceAll(", Request ID: [^)]*| \\(SDK Attempt Count[^)]*\\)|\\.$", "");
        String cause = Failure.redactPartitions(
                Situation.shorten(root.getClass().getSimpleName() + ": " + text, MAX_CAUSE_LENGTH));
        // The message of a conflict quotes the bounds of the batch's keys.
        return Failure.isCausedBy(error, ConflictException.class)
                ? Sensitive.of(cause, "another writer changes the same rows again and again")
                : cause;
    }
}
