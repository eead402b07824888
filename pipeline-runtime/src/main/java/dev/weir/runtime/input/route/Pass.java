package dev.weir.runtime.input.route;

import com.google.common.collect.Maps;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.spark.sql.SparkSession;

/**
 * One reading of the topics for all tables. It names each record, and sorts the messages into segments, so that no table has to read the others'.
 *
 * @param maxNames a task gives up when it has found more names
 */
public record Pass(RouteRules rules, RejectionWriter.Factory deadLetters, int maxNames) implements Serializable {

    /**
     * A range of one partition.
     *
     * @param maxBytes the room for its segment
     */
    public record Part(int index, Slice slice, long from, long until, String file, long maxBytes)
            implements Serializable {}

    /**
     * What was found in a part.
     *
     * @param spans where the records of each name lie
     * @param messages how many messages each name has
     * @param bytes the size of all messages
     */
    public record Result(
            Segment segment, Map<String, Spans> spans, Map<String, Long> messages, long bytes, Nameless.Totals nameless)
            implements Serializable {}

    public List<Result> run(SparkSession spark, List<Part> parts) {
        return Tasks.distribute(spark, parts, this::readAll).stream()
                .flatMap(List::stream)
                .toList();
    }

    private List<Result> readAll(Iterator<Part> parts) throws IOException {
        Function<Message, List<Naming>> namer = rules.namer();
        List<Result> results = new ArrayList<>();
        while (parts.hasNext()) {
            results.add(read(parts.next(), namer));
        }
        return results;
    }

    private Result read(Part part, Function<Message, List<Naming>> namer) throws IOException {
        Map<String, Spans.Builder> spans = new HashMap<>();
        long bytes = 0;
        try (Slice.Cursor cursor = part.slice().open();
                var segment = new SegmentWriter(part);
                RejectionWriter letters = deadLetters.open(RejectionWriter.ADMISSION + part.index())) {
            var nameless = new Nameless(letters);
            for (Message message = cursor.next();
                    message != null && spans.size() <= maxNames;
                    message = cursor.next()) {
                List<Naming> names = namer.apply(message);
                boolean isKept = segment.takes(message);
                for (Map.Entry<String, BitSet> table :
                        Naming.recordsByName(names).entrySet()) {
                    spans.computeIfAbsent(table.getKey(), first -> new Spans.Builder())
                            .add(message);
                    if (isKept) {
                        segment.add(table.getKey(), message.only(table.getValue(), names.size()));
                    }
                }
                nameless.add(message, names);
                bytes += ArrayUtils.getLength(message.key()) + (long) ArrayUtils.getLength(message.value());
            }
            return new Result(
                    segment.finish(),
                    new HashMap<>(Maps.transformValues(spans, Spans.Builder::build)),
                    new HashMap<>(Maps.transformValues(spans, Spans.Builder::messages)),
                    bytes,
                    nameless.finish());
        }
    }
}
