package dev.weir.bench.speed;

import dev.weir.bench.Runs;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One process, from its start to its end.
 *
 * @param perSecond records, from the first commit to the last one that read any; or over the time that the process itself gives
 * @param digest the same for outputs with the same rows; null if there is no output
 */
record Run(
        double perSecond,
        double seconds,
        double firstCommitSeconds,
        double batchMillis,
        Output.@Nullable Digest digest) {
    static Run of(Contender contender, Workload workload, Orders orders, @Nullable Database database, Path earlier)
            throws IOException {
        try (var output = new Output(workload, orders, database)) {
            List<String> command = contender.command(workload, orders, output, earlier);
            Runs.sync();
            Instant began = Instant.now();
            String said = Child.output(command, "", Duration.ofHours(1));
            double seconds = Runs.seconds(began, Instant.now());
            Output.Digest digest =
                    contender == Contender.CONSUMER ? null : checked(output.digest(), contender, workload, orders);
            if (!contender.commitsBatches()) {
                return new Run(
                        orders.count() * 1000.0 / Long.parseLong(said.strip()),
                        seconds,
                        Double.NaN,
                        Double.NaN,
                        digest);
            }
            // A job's share of a batch for each partition is rounded down, which leaves a few records for one more
            // batch.
            List<Instant> commits = new ArrayList<>();
            for (int batch = 0; batch < orders.count() / workload.batch(); batch++) {
                commits.add(Files.getLastModifiedTime(output.directory().resolve("checkpoint/0/commits/" + batch))
                        .toInstant());
            }
            double[] batches = IntStream.range(1, commits.size())
                    .mapToDouble(index -> Runs.seconds(commits.get(index - 1), commits.get(index)))
                    .toArray();
            return new Run(
                    workload.batch() / Arrays.stream(batches).average().orElseThrow(),
                    seconds,
                    Runs.seconds(began, commits.get(0)),
                    1000 * Runs.median(Arrays.stream(batches)),
                    digest);
        }
    }

    private static Output.Digest checked(Output.Digest digest, Contender contender, Workload workload, Orders orders) {
        boolean right = switch (workload.query) {
            case APPEND, LOOKUP ->
                digest.rows() == orders.count() - (contender == Contender.FAILING ? orders.count() / 10 : 0);
            case DEDUPE, UPSERT -> digest.rows() == orders.distinct();
            case AGGREGATE -> digest.rows() > 0;
        };
        if (!right) {
            throw new IllegalStateException(workload.title() + " gave " + digest.rows() + " rows for " + orders);
        }
        return digest;
    }
}
