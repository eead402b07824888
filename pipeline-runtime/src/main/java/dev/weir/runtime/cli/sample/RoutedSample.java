package dev.weir.runtime.cli.sample;

import com.google.common.collect.Maps;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.route.FilteredSlice;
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
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * A sample, as {@code route.by} divides it among the tables.
 *
 * @param slices read all of it, and may do so more than once
 */
public record RoutedSample(TableSpecs specs, RouteRules rules, List<Slice> slices) {

    /** {@code listings} is a scratch folder. */
    public static RoutedSample of(PipelineSpec spec, Sample sample, Secrets secrets, Path listings) {
        var rules = RouteRules.of(RouteRule.of(spec)
                .compile(SparkSessions.open(spec, ExecutorSetup.NONE, Optional.empty()), spec, secrets));

        Source source = sample.source(
                spec.source().format(),
                ComponentFactory.splitter(spec, Formats.of(spec.source(), spec.zone(), secrets)),
                listings);
        AvailableOffsets all = source.availableOffsets();
        return new RoutedSample(new TableSpecs(spec), rules, source.slices(all.earliest(), all.ends()));
    }

    /** Throws an {@link InvalidInputException} if the table has no record. */
    public Sample ofTable(String table) throws IOException {
        var own = new OfTable(new FilteredSlice(JoinedSlice.of(slices), rules, table));
        try (Slice.Cursor cursor = own.slice().open()) {
            if (cursor.next() == null) {
                throw new InvalidInputException("--table: no record of the sample has the name " + table
                        + "; leave the option out to list the tables");
            }
        }
        return own;
    }

    private record OfTable(Slice slice) implements Sample {

        @Override
        public Source source(SourceSpec.Format kind, FileSplitter splitter, Path listings) {
            return new OneBatchSource(slice);
        }

        @Override
        public void forEachMessage(Consumer<Payload> visitor, Format format, int messages) throws IOException {
            try (Slice.Cursor cursor = slice.open()) {
                Message message = cursor.next();
                for (int count = 0; message != null && count < messages; count++, message = cursor.next()) {
                    Optional.of(message)
                            .filter(each -> each.value() != null)
                            .map(Message::payload)
                            .ifPresent(visitor);
                }
            }
        }
    }

    /**
     * What the sample holds.
     *
     * @param nameless describes the records that fit no table, if there are any
     */
    public record Census(TableList tables, Optional<String> nameless) {}

    /** Throws an {@link InvalidInputException} if there are more names than {@code route.maxTables}. */
    public Census census() throws IOException {
        Map<String, Long> records = new TreeMap<>();
        var nameless = new Nameless(NoDeadLetters.INSTANCE);
        Function<Message, List<Naming>> namer = rules.namer();
        int maxTables = specs.pipeline().routeOrDefault().maxTables();
        try (Slice.Cursor cursor = JoinedSlice.of(slices).open()) {
            for (Message message = cursor.next(); message != null; message = cursor.next()) {
                List<Naming> names = namer.apply(message);
                nameless.add(message, names);
                names.stream()
                        .map(Naming::name)
                        .filter(name -> name != null && !specs.skips(name))
                        .forEach(name -> records.merge(name, 1L, Long::sum));
                if (records.size() > maxTables) {
                    throw new InvalidInputException(
                            "The sample has more than " + maxTables
                                    + " names. Raise spec.route.maxTables, skip some in spec.tables, or correct spec.route.by.");
                }
            }
        }
        Nameless.Totals totals = nameless.finish();
        return new Census(
                new TableList(specs, "IN THE SAMPLE", Maps.transformValues(records, String::valueOf)),
                Optional.ofNullable(totals.sample())
                        .map(first -> "Dead letters that fit no table: " + totals.rejected() + ", such as "
                                + Sensitive.revealed(first)));
    }
}
