package dev.weir.e2e.local.upsert;

import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.UpsertModel;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** As {@code ModelIT}, for upsert mode: draws changes, and holds each sink against {@link UpsertModel}. */
class UpsertModelDrill extends LocalTest {
    /** Each kind goes into one sink, and with more seeds into the others. Iceberg, which is quick, gets every kind. */
    static Stream<Arguments> changes() {
        List<Destination> sinks = List.of(
                Destination.JDBC,
                Destination.KAFKA,
                Destination.JDBC,
                Destination.DELTA,
                Destination.KAFKA,
                Destination.DELTA);
        return Arrays.stream(UpsertModel.Kind.values())
                .flatMap(kind -> IntStream.range(0, Integer.getInteger("weir.seeds", 1))
                        .boxed()
                        .flatMap(seed -> Stream.of(
                                        sinks.get((kind.ordinal() + seed) % sinks.size()), Destination.ICEBERG)
                                .map(sink -> Arguments.of(kind, sink, seed * 100 + kind.ordinal()))));
    }

    @ParameterizedTest
    @MethodSource("changes")
    void anUpsertedTableIsTheModelsHoweverTheBatchesFall(UpsertModel.Kind kind, Destination sink, int seed) {
        var random = new Random(seed);
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, UpsertModel.PARTITIONS));
        var model = new UpsertModel(kind, random, pipeline);
        for (int run = 0; run < 2; run++) {
            model.feed(60);
            pipeline.edit("trigger: {maxRecords: %d}"
                    .formatted(sink == Destination.DELTA ? 70 : run == 0 ? 200 : random.nextInt(5, 12)));
            model.check(sink);
        }
        pipeline.audit(0);
    }
}
