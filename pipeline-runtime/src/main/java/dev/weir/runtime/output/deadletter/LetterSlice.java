package dev.weir.runtime.output.deadletter;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.Contexts;
import dev.weir.runtime.input.source.HeldMessage;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Resent;
import dev.weir.runtime.input.source.Slice;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.util.BitSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Dead letters as messages again. The letters of a message that held several records become one message, which is decoded once. */
record LetterSlice(List<LetterFile> files, Contexts contexts) implements Slice {
    /** No topic can have this name. */
    private static final Partition PARTITION = new Partition("(dead letters)", 0);

    private static final Rejection NO_VALUE = Rejection.Cause.TOO_LARGE.because(
            "the letters that held the message's value are gone; send the record again");
    private static final Rejection NO_FILE = Rejection.Cause.MALFORMED.because(
            "the file is gone, and with it the header that says what the record holds; send the record again in a new file");

    /** Within one batch a place names one message. Later, a topic or a file of the same name may have another there. */
    private record Id(long batchId, Partition partition, long offset) {}

    /** The letters of one message. Only some of them hold its value. */
    private record Parts(HeldMessage withoutValue, Resent resent) {}

    @Override
    public Partition partition() {
        return PARTITION;
    }

    @Override
    public Cursor open() throws IOException {
        Map<Id, Parts> split = new LinkedHashMap<>();
        try (var lines = new Lines(files.iterator())) {
            for (StoredLetter letter = lines.next(LetterSlice::mayBeAPart);
                    letter != null;
                    letter = lines.next(LetterSlice::mayBeAPart)) {
                if (letter.record().isPresent()) {
                    note(lines.idOf(letter), letter, split);
                }
            }
        }
        return new Letters(new Lines(files.iterator()), split, contexts);
    }

    /** Spares most lines a second parse. */
    private static boolean mayBeAPart(String line) {
        return line.contains("\"record\"");
    }

    private static void note(Id message, StoredLetter letter, Map<Id, Parts> split) {
        Resent resent = split.computeIfAbsent(
                        message,
                        id -> new Parts(
                                letter.message().withoutValue(),
                                new Resent(new BitSet(), letter.records(), new BitSet(), null)))
                .resent();
        resent.records().set(letter.record().orElseThrow());
        resent.holdingKeys().set(letter.record().orElseThrow(), letter.holdsKey());
    }

    private record Letters(Lines lines, Map<Id, Parts> waiting, Contexts contexts) implements Cursor {
        @Override
        public @Nullable Message next() throws IOException {
            for (StoredLetter letter = lines.next(any -> true); letter != null; letter = lines.next(any -> true)) {
                if (letter.record().isEmpty()) {
                    var holding = new BitSet();
                    holding.set(0, letter.holdsKey());
                    return again(
                            letter.message(), letter.json().has("value"), new Resent(new BitSet(), 0, holding, null));
                }
                Parts parts = letter.json().hasNonNull("value") ? waiting.remove(lines.idOf(letter)) : null;
                if (parts != null) {
                    return again(letter.message(), true, parts.resent());
                }
            }
            Optional<Id> left = waiting.keySet().stream().findFirst();
            Parts parts = left.isEmpty() ? null : waiting.remove(left.get());
            return parts == null ? null : again(parts.withoutValue(), false, parts.resent());
        }

        /** A tombstone has its value, which is null. */
        private Message again(HeldMessage message, boolean hasItsValue, Resent resent) throws IOException {
            Optional<FileContext> context = contexts.of(message);
            Rejection obstacle = !hasItsValue ? NO_VALUE : context.isEmpty() ? NO_FILE : null;
            return new ResentMessage(
                    message,
                    context.orElse(FileContext.NONE),
                    new Resent(resent.records(), resent.of(), resent.holdingKeys(), obstacle));
        }

        @Override
        public void close() throws IOException {
            lines.close();
        }
    }

    private record ResentMessage(HeldMessage held, FileContext context, Resent resent) implements Message {
        @Override
        public String topic() {
            return held.topic();
        }

        @Override
        public int partition() {
            return held.partition();
        }

        @Override
        public long offset() {
            return held.offset();
        }

        @Override
        public long timestampMicros() {
            return held.timestampMicros();
        }

        @Override
        public byte @Nullable [] key() {
            return held.key();
        }

        @Override
        public byte @Nullable [] value() {
            return held.value();
        }

        @Override
        public List<Header> headers() {
            return held.headers();
        }
    }

    /** The lines of one file after another. */
    private static final class Lines implements Closeable {
        private final Iterator<LetterFile> files;
        private LetterFile file = new LetterFile("", -1);
        private BufferedReader reader = new BufferedReader(Reader.nullReader());

        Lines(Iterator<LetterFile> files) {
            this.files = files;
        }

        /** For the letter that was read last. */
        Id idOf(StoredLetter letter) {
            return new Id(file.batchId(), letter.partition(), letter.offset());
        }

        @Nullable
        StoredLetter next(Predicate<String> wanted) throws IOException {
            while (true) {
                String line = reader.readLine();
                if (line != null && !line.isBlank() && wanted.test(line)) {
                    return StoredLetter.parse(line, file.location());
                }
                if (line == null && !files.hasNext()) {
                    return null;
                }
                if (line == null) {
                    reader.close();
                    file = files.next();
                    reader = Files.newBufferedReader(file.path());
                }
            }
        }

        @Override
        public void close() throws IOException {
            reader.close();
        }
    }
}
