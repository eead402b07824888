package dev.weir.runtime.engine.routing;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.admission.DeadLetter;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.route.JoinedSlice;
import dev.weir.runtime.input.route.Nameless;
import dev.weir.runtime.input.route.Naming;
import dev.weir.runtime.input.route.RouteRules;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Redriven;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.deadletter.Redrive;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.apache.commons.lang3.ArrayUtils;

/** Names the dead letters that fit no table again. Each that now has a name is handed to its table, which redrives it as one of its own. */
record NamelessRedrive(Pipeline pipeline, DeadLetters deadLetters, RouteRules rules) {

    private static final Rejection HANDED =
            Rejection.Cause.NO_TABLE.because("the record had no table, and waits for this one to take it");

    /** @param handed the staged file of each table */
    record Result(Nameless.Totals left, Map<String, VolumeStaging.File> handed) {}

    Result run(List<Slice> letters, String batchName, Redrive after) throws IOException {
        Function<Message, List<Naming>> namer = rules.latest().namer();
        Map<String, Naming> verdicts = new HashMap<>();
        Map<String, List<String>> lines = new TreeMap<>();
        try (RejectionWriter writer = deadLetters.writers(batchName, false).open(RejectionWriter.ADMISSION + 0);
                Slice.Cursor cursor = JoinedSlice.of(letters).open()) {
            var left = new Nameless(writer);
            for (Message message = cursor.next(); message != null; message = cursor.next()) {
                List<Naming> names = namesOf(message, namer).stream()
                        .map(each ->
                                each.name() == null ? each : verdicts.computeIfAbsent(each.name(), this::verdictOn))
                        .toList();
                left.add(message, names);
                for (Map.Entry<String, BitSet> table :
                        Naming.recordsByName(names).entrySet()) {
                    render(message, table.getValue(), names.size(), writer, table.getKey(), lines);
                }
            }
            Map<String, VolumeStaging.File> handed = new TreeMap<>();
            for (Map.Entry<String, List<String>> table : lines.entrySet()) {
                handed.put(table.getKey(), deadLetters.handTo(table.getKey(), batchName, after, table.getValue()));
            }
            return new Result(left.finish(), handed);
        }
    }

    /** The records of one message have each their own dead letter. They stay as they are if the message no longer splits as it did. */
    private static List<Naming> namesOf(Message message, Function<Message, List<Naming>> namer) {
        Redriven letters = requireNonNull(message.redriven());
        List<Naming> names =
                letters.obstacle() == null ? namer.apply(message) : List.of(Naming.rejected(letters.obstacle()));
        if (letters.records().isEmpty() || names.size() == letters.of()) {
            return names;
        }
        return Collections.nCopies(
                letters.of(),
                names.size() == 1
                        ? names.get(0)
                        : Naming.rejected(Rejection.Cause.MALFORMED.because(
                                "the message now splits into other records; send the record again")));
    }

    private Naming verdictOn(String name) {
        var specs = new TableSpecs(pipeline.spec());
        PipelineSpec table = specs.of(name);
        if (specs.skips(name) || table.suspend()) {
            return stays(name, "which spec.tables skips or suspends; redrive when it runs");
        }
        if (table.deadLetter().topic() != null) {
            return stays(name, "but nothing is fed back under spec.deadLetter.topic; send it again");
        }
        return table.mayRedrive() && table.sink().kind().keys().isEmpty()
                ? new Naming(name, null)
                : stays(name, "where it could replace a newer row; send it again instead");
    }

    private static Naming stays(String name, String why) {
        return Naming.rejected(Rejection.Cause.NO_TABLE.because("the record now belongs to " + name + ", " + why));
    }

    private static void render(
            Message message,
            BitSet records,
            int of,
            RejectionWriter writer,
            String table,
            Map<String, List<String>> lines)
            throws IOException {
        long repeated = 0;
        for (int index : records.stream().filter(each -> !message.skips(each)).toArray()) {
            var letter = new DeadLetter(
                    message, of > 1 ? index : null, of, repeated < DeadLetter.MAX_REPEATED_BYTES, false, HANDED);
            lines.computeIfAbsent(table, first -> new ArrayList<>()).add(writer.render(letter));
            repeated += ArrayUtils.getLength(message.value());
        }
    }
}
