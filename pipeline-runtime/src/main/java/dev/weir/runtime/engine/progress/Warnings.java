package dev.weir.runtime.engine.progress;

import dev.weir.api.status.DeadLetterStatus;
import dev.weir.api.status.Warning;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The warnings of one table, from its commits, its upkeep, its backup and its dead letters. Each is logged when it first arises. */
final class Warnings {
    private static final Logger LOG = LoggerFactory.getLogger(Warnings.class);

    private final String deadLettersCommand;
    private final Map<Origin, List<Warning>> current = new EnumMap<>(Origin.class);

    enum Origin {
        UPKEEP,
        BACKUP,
        DEAD_LETTERS
    }

    Warnings(String deadLettersCommand) {
        this.deadLettersCommand = deadLettersCommand;
    }

    void set(Origin origin, List<Warning> warnings) {
        logNew(current.getOrDefault(origin, List.of()), warnings);
        current.put(origin, warnings);
    }

    void sawDeadLetters(DeadLetterStatus onTheVolume) {
        set(
                Origin.DEAD_LETTERS,
                !onTheVolume.isNearlyFull()
                        ? List.of()
                        : List.of(
                                new Warning(
                                        Warning.DEAD_LETTERS_NEARLY_FULL,
                                        "The dead letters are near spec.deadLetter.maxSize, at which the pipeline stalls. Mend their cause and raise spec.deadLetter.redrive, or raise the size.")));
    }

    List<Warning> after(Commit commit, Instant now) {
        return Stream.concat(
                        commit.warningState().warnings(now).stream().map(each -> withCommand(each, commit)),
                        current.values().stream().flatMap(List::stream))
                .toList();
    }

    /** Logs a warning when its reason first arises, and not with every batch. */
    static void logNew(List<Warning> before, List<Warning> now) {
        now.stream()
                .filter(each -> before.stream().noneMatch(old -> old.reason().equals(each.reason())))
                .forEach(each -> LOG.warn("{}", each));
    }

    /** Adds the command that shows the values which the warning leaves out. */
    private Warning withCommand(Warning about, Commit commit) {
        boolean ofKeys = commit.warningState()
                .outOfDate()
                .warning()
                .filter(about::equals)
                .isPresent();
        boolean hasDeadLetters = Set.of(
                        Warning.RECORDS_REJECTED,
                        Warning.ROWS_REFUSED,
                        Warning.EXPRESSION_FAILED,
                        Warning.ROWS_OUT_OF_DATE)
                .contains(about.reason());
        return hasDeadLetters
                ? new Warning(
                        about.reason(),
                        about.message() + ". To see which: " + deadLettersCommand + (ofKeys ? " --cause" : ""))
                : about;
    }
}
