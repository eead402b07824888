package dev.weir.runtime.output.deadletter;

import com.google.common.collect.Iterators;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.FileContextLookup;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Redriven;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.nio.file.Files;
import java.util.BitSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/** Reads dead letters as messages. The dead letters of a message that held several records become one message, which is decoded once. */
record RedriveSlice(List<DeadLetterFile> files, FileContextLookup contexts) implements Slice {
    /** No topic can have this name. */
    private static final Partition PARTITION = new Partition("(dead letters)", 0);

    private static final Rejection NO_VALUE = Rejection.Cause.TOO_LARGE.because(
            "the letters that held the message's value are gone; send the record again");
    private static final Rejection NO_FILE = Rejection.Cause.MALFORMED.because(
            "the file is gone, and with it the header that says what the record holds; send the record again in a new file");

    /** An offset identifies a message only within one batch. A topic or a file that is recreated later may have another message there. */
    private record Id(long batchId, Partition partition, long offset) {}

    /** The dead letters of one message. Only some of them hold its value. */
    private record Parts(Message withoutValue, Redriven redriven) {}

    @Override
    public Partition partition() {
        return PARTITION;
    }

    private record Line(Id message, StoredDeadLetter letter) {}

    @Override
    public Cursor open() {
        Map<Id, Parts> split = new LinkedHashMap<>();
        // The test of the text spares most lines a second parse.
        lines(text -> text.contains("\"record\""))
                .forEachRemaining(line -> line.letter().record().ifPresent(index -> addPart(line, index, split)));
        return new MessageCursor(lines(text -> !text.isBlank()), split, contexts);
    }

    /** Holds one file in memory at a time, which {@link DeadLetterWriter} keeps small. */
    private Iterator<Line> lines(Predicate<String> wanted) {
        return Iterators.concat(Iterators.transform(
                files.iterator(),
                file -> Uncheck.apply(Files::readAllLines, file.path()).stream()
                        .filter(wanted)
                        .map(text -> StoredDeadLetter.parse(text, file.location()))
                        .map(letter -> new Line(new Id(file.batchId(), letter.partition(), letter.offset()), letter))
                        .iterator()));
    }

    private static void addPart(Line line, int index, Map<Id, Parts> split) {
        StoredDeadLetter letter = line.letter();
        Redriven redriven = split.computeIfAbsent(
                        line.message(),
                        id -> new Parts(
                                letter.message().withoutValue(),
                                new Redriven(new BitSet(), letter.records(), new BitSet(), null)))
                .redriven();
        redriven.records().set(index);
        redriven.holdingKeys().set(index, letter.holdsKey());
    }

    private record MessageCursor(Iterator<Line> lines, Map<Id, Parts> waiting, FileContextLookup contexts)
            implements Cursor {
        @Override
        public @Nullable Message next() throws IOException {
            while (lines.hasNext()) {
                Line line = lines.next();
                StoredDeadLetter letter = line.letter();
                if (letter.record().isEmpty()) {
                    var holding = new BitSet();
                    holding.set(0, letter.holdsKey());
                    return toMessage(
                            letter.message(), letter.json().has("value"), new Redriven(new BitSet(), 0, holding, null));
                }
                Parts parts = letter.json().hasNonNull("value") ? waiting.remove(line.message()) : null;
                if (parts != null) {
                    return toMessage(letter.message(), true, parts.redriven());
                }
            }
            Optional<Id> left = waiting.keySet().stream().findFirst();
            Parts parts = left.isEmpty() ? null : waiting.remove(left.get());
            return parts == null ? null : toMessage(parts.withoutValue(), false, parts.redriven());
        }

        /** A tombstone counts as having its value, which is null. */
        private Message toMessage(Message message, boolean hasItsValue, Redriven redriven) throws IOException {
            Optional<FileContext> context = contexts.of(message);
            Rejection obstacle = !hasItsValue ? NO_VALUE : context.isEmpty() ? NO_FILE : null;
            return message.asRedriven(
                    context.orElse(FileContext.NONE),
                    new Redriven(redriven.records(), redriven.of(), redriven.holdingKeys(), obstacle));
        }

        @Override
        public void close() {}
    }
}
