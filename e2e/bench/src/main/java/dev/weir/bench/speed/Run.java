package dev.weir.bench.speed;

import dev.weir.bench.Runs;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.Scratch;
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
        @Nullable String digest) {
    static Run of(Contender contender, Workload workload, Orders orders) throws IOException {
        try (Scratch directory = Scratch.create("run")) {
            List<String> command = contender.command(workload, orders, directory.path());
            Runs.sync();
            Instant began = Instant.now();
            String said = Child.output(command, "", Duration.ofHours(1));
            double seconds = Runs.seconds(began, Instant.now());
            String digest = contender == Contender.CONSUMER
                    ? null
                    : digest(
                            workload,
                            contender == Contender.FAILING ? orders.count() / 10 : 0,
                            orders,
                            directory.path().resolve("out"));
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
            for (int batch = 0; batch < orders.count() / workload.batch; batch++) {
                commits.add(Files.getLastModifiedTime(directory.path().resolve("checkpoint/0/commits/" + batch))
                        .toInstant());
            }
            double[] batches = IntStream.range(1, commits.size())
                    .mapToDouble(index -> Runs.seconds(commits.get(index - 1), commits.get(index)))
                    .toArray();
            return new Run(
                    workload.batch / Arrays.stream(batches).average().orElseThrow(),
                    seconds,
                    Runs.seconds(began, commits.get(0)),
                    1000 * Runs.median(Arrays.stream(batches)),
                    digest);
        }
    }

    /** The count of rows and a sum of their hashes. Flink also emits the windows that are still open at the end, so those are left out. */
    private static String digest(Workload workload, int failing, Orders orders, Path output) {
        String rows = "read_parquet('"
                + (workload == Workload.APPEND_ICEBERG
                        ? IcebergReader.at(output).save(output.resolveSibling("rows.parquet"))
                        : output + "/part-*")
                + "')";
        String sql = workload.query == Workload.Query.AGGREGATE
                ? "SELECT count(*), sum(hash(epoch_ms(window_start), epoch_ms(window_end), restaurant, orders, revenue::VARCHAR)) FROM "
                        + rows + " WHERE window_end::TIMESTAMP < epoch_ms("
                        + orders.end().toEpochMilli() + ") - INTERVAL " + (Workload.DELAY_MINUTES + 1) + " MINUTE"
                : "SELECT count(*), sum(hash(eventId, userId, restaurant, city, amount::VARCHAR, items, status, epoch_ms(eventTime))) FROM "
                        + rows;
        List<String> digest = DuckDb.query(sql).get(0);
        long count = Long.parseLong(digest.get(0));
        boolean right = switch (workload.query) {
            case APPEND -> count == orders.count() - failing;
            case DEDUPE -> count == orders.distinct();
            case AGGREGATE -> count > 0;
        };
        if (!right) {
            throw new IllegalStateException(workload.title() + " gave " + count + " rows for " + orders);
        }
        return digest.toString();
    }
}
