package dev.weir.runtime.output.deadletter;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.apache.commons.io.IOUtils;
import org.apache.commons.lang3.math.NumberUtils;

/** Stages copies of dead letters as those of a rebuild's batch. Each copy keeps its file's age, by which it expires. */
public final class DeadLetterCopier {
    private static final Pattern NAME =
            Pattern.compile("\\w+-(\\p{XDigit}{8})-([0-9]{1,18})-([a-z]+)([0-9]{0,9})-[0-9]+"
                    + Pattern.quote(DeadLetterFiles.EXTENSION));

    /** The copies' task numbers start here, above those of the batch's own tasks. */
    private static final int FIRST_TASK = 1_000_000;

    private final VolumeStaging staging;
    private final String batchName;
    private final List<VolumeStaging.File> staged = new ArrayList<>();

    /** A file of dead letters, of messages or of rows. Its {@code kind} is the start of its task's name. */
    record Source(Path path, long batchId, String kind, int task) {}

    /** What the dead letters that were copied, and those that were not, stand for in the ledger. */
    public record Counts(Ledger copied, Ledger dropped) {}

    DeadLetterCopier(VolumeStaging staging, String batchName) {
        this.staging = staging;
        this.batchName = batchName;
    }

    static List<Source> filesIn(Path directory, UUID queryId) throws IOException {
        return DeadLetterFiles.list(directory).stream()
                .map(path -> NAME.matcher(path.getFileName().toString()))
                .filter(name -> name.matches() && queryId.toString().startsWith(name.group(1)))
                .map(name -> new Source(
                        directory.resolve(name.group()),
                        Long.parseLong(name.group(2)),
                        name.group(3),
                        NumberUtils.toInt(name.group(4))))
                .sorted(Comparator.comparingLong(Source::batchId).thenComparingInt(Source::task))
                .toList();
    }

    /** Copies the wanted ones among a checkpoint's dead letters, in their order. */
    public Counts copy(Path directory, UUID queryId, Predicate<JsonNode> wanted) throws IOException {
        Ledger copied = Ledger.EMPTY;
        Ledger dropped = Ledger.EMPTY;
        for (Source file : filesIn(directory, queryId)) {
            List<String> kept = new ArrayList<>();
            for (String line : Files.readAllLines(file.path()).stream()
                    .filter(text -> !text.isBlank())
                    .toList()) {
                JsonNode letter = StoredDeadLetter.parseAny(line, file.path());
                if (wanted.test(letter)) {
                    kept.add(line);
                    copied = copied.plus(countOf(letter, file.kind()));
                } else {
                    dropped = dropped.plus(countOf(letter, file.kind()));
                }
            }
            if (!kept.isEmpty()) {
                stage(file, kept);
            }
        }
        return new Counts(copied, dropped);
    }

    private void stage(Source original, List<String> lines) throws IOException {
        VolumeStaging.File file = staging.reserve(batchName + "-" + original.kind() + (FIRST_TASK + staged.size())
                + "-00000" + DeadLetterFiles.EXTENSION);
        try (OutputStream out = staging.create(file)) {
            IOUtils.writeLines(lines, "\n", out, UTF_8);
        }
        Files.setLastModifiedTime(staging.pathOf(file), Files.getLastModifiedTime(original.path()));
        staged.add(file);
    }

    public List<VolumeStaging.File> staged() {
        return List.copyOf(staged);
    }

    private static Ledger countOf(JsonNode letter, String kind) {
        String reason = letter.path("reason").asText();
        boolean isLate = reason.equals(Rejection.Cause.LATE.word());
        if (kind.equals(RejectionWriter.ADMISSION)) {
            return Ledger.EMPTY.plus(isLate ? Ledger.Count.LATE : Ledger.Count.REJECTED, 1);
        }
        if (reason.equals(Rejection.Cause.EXPRESSION_FAILED.word())) {
            return Ledger.EMPTY.plus(Ledger.Count.FAILED, 1);
        }
        return Ledger.EMPTY.plus(
                isLate
                        ? Ledger.Count.PARTLY_LATE
                        : reason.equals(Rejection.Cause.REFUSED.word())
                                ? Ledger.Count.REFUSED
                                : Ledger.Count.PARTIAL_WINDOWS,
                1);
    }
}
