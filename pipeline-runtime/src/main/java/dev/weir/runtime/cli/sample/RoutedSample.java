package dev.weir.runtime.cli.sample;

import static java.util.stream.Collectors.groupingBy;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.route.JoinedSlice;
import dev.weir.runtime.input.route.Nameless;
import dev.weir.runtime.input.route.Naming;
import dev.weir.runtime.input.route.RouteRules;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.query.RouteRule;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.spark.sql.types.StructType;

/** The messages of a sample, as {@code route.by} divides them among the tables. */
public record RoutedSample(TableSpecs specs, RouteRules rules, List<Message> messages) {

    private static final long MAX_BYTES = 64 << 20;

    /** {@code listings} is a scratch folder. Throws an {@link InvalidInputException} if the sample is too large for memory. */
    public static RoutedSample of(PipelineSpec spec, Sample sample, Secrets secrets, Path listings) throws IOException {
        var rules = RouteRules.of(RouteRule.of(spec)
                .compile(SparkSessions.open(spec, ExecutorSetup.NONE, Optional.empty()), spec, secrets));
        StructType fields = spec.source().usesMessageSchema() ? new StructType() : SourceSchema.NONE.fields(spec);
        Source source = sample.source(
                spec.source().format(),
                Formats.of(spec.source(), spec.zone(), secrets).splitter(fields),
                listings);
        AvailableOffsets all = source.availableOffsets();
        List<Message> messages = new ArrayList<>();
        long bytes = 0;
        try (Slice.Cursor cursor =
                new JoinedSlice(new Partition("", 0), 0, source.slices(all.earliest(), all.ends())).open()) {
            for (Message message = cursor.next(); message != null; message = cursor.next()) {
                messages.add(message);
                bytes += ArrayUtils.getLength(message.value());
                if (bytes > MAX_BYTES) {
                    throw new InvalidInputException("--input: is larger than the limit of " + (MAX_BYTES >> 20)
                            + " MiB for a pipeline with route.by; give its first lines");
                }
            }
        }
        return new RoutedSample(new TableSpecs(spec), rules, messages);
    }

    /** Throws an {@link InvalidInputException} if the table has no record. */
    public TopicSample ofTable(String table) {
        List<Message> own = messages.stream()
                .map(rules.filterFor(table))
                .filter(Objects::nonNull)
                .toList();
        if (own.isEmpty()) {
            throw new InvalidInputException("--table: no record of the sample has the name " + table
                    + "; leave the option out to list the tables");
        }
        return new TopicSample(own);
    }

    public TableList tables() {
        Map<String, String> records = new TreeMap<>();
        messages.stream()
                .map(rules.namer())
                .flatMap(List::stream)
                .map(Naming::name)
                .filter(name -> name != null && !specs.skips(name))
                .collect(groupingBy(name -> name, Collectors.counting()))
                .forEach((name, count) -> records.put(name, count.toString()));
        return new TableList(specs, "IN THE SAMPLE", records);
    }

    /** Describes the records that fit no table, if there are any. */
    public Optional<String> nameless() throws IOException {
        var nameless = new Nameless(NoDeadLetters.INSTANCE);
        Function<Message, List<Naming>> namer = rules.namer();
        for (Message message : messages) {
            nameless.add(message, namer.apply(message));
        }
        Nameless.Totals totals = nameless.finish();
        return Optional.ofNullable(totals.sample())
                .map(first -> "Dead letters that fit no table: " + totals.rejected() + ", such as "
                        + Sensitive.revealed(first));
    }
}
