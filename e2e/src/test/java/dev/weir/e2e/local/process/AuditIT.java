package dev.weir.e2e.local.process;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The model test and the crash drill end with an audit too, in every mode and on every sink. */
class AuditIT extends LocalTest {
    private static final String AGREE = "The topic, the ledger and the sink agree.";
    private static final String EVERY_KIND =
            "id long, at timestamp, clock timestamp_ntz, day date, price decimal(10,2), ratio double, small float, ok boolean, bytes binary, name string, tags array<string>, user struct<born:date,seen:timestamp>, counts map<string,int>";

    @ParameterizedTest
    @EnumSource(Destination.class)
    void everyKindOfValueAgreesAndARowThatWasTamperedWithIsNamed(Destination sink) throws IOException {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1))
                .edit("{source: {schema: '" + EVERY_KIND + "'}, timeZone: Asia/Kolkata}");
        pipeline.send("""
      {"id":1,"at":"2024-03-13T10:15:00.000001Z","clock":"2024-03-13T10:15:00","day":"2024-03-13","price":12.5,"ratio":1e-7,"small":0.1,"ok":true,\
      "bytes":"AP8=","name":"Zoë\\n","tags":["a",null],"user":{"born":"1990-01-01","seen":1700000000},"counts":{"b":1,"a":2}}""", "{\"id\":2}", "broken");
        pipeline.runOnce();
        assertThat(pipeline.audit(0)).contains(AGREE, "holds 3 of those records, and the sink 2 rows");

        switch (sink) {
            case PARQUET, DELTA, ICEBERG -> Files.delete(dataFiles(pipeline).get(0));
            case KAFKA -> Services.topics().send(Destination.place(pipeline), List.of("{\"id\":2}"));
            case JDBC ->
                Services.database()
                        .lines("UPDATE " + Destination.place(pipeline)
                                + " SET price = 12.51 WHERE id = 1 RETURNING id");
        }

        assertThat(pipeline.audit(3))
                .contains(
                        switch (sink) {
                            case PARQUET, DELTA, ICEBERG -> "Missing from the sink: 2 rows\n  {\"id\":1,";
                            case KAFKA -> "Extra in the sink: 1 row\n  {\"id\":2,";
                            case JDBC -> "\"price\":12.51";
                        });
    }

    @Test
    void aRunningPipelineIsAuditedAndWhatRetentionRemovedIsSaidWhileADoubledFileStillShows() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(
                        "{transform: {select: [id, \"date_trunc('hour', at) AS hour\", 'uuid() AS tag']}, sink: {parquet: {partitionBy: [hour]}}}");
        pipeline.send(ids(1, 10));
        try (var running = pipeline.start()) {
            running.awaitLedger(10, 10);
            Services.topics()
                    .admin()
                    .deleteRecords(Map.of(new TopicPartition(pipeline.topic, 0), RecordsToDelete.beforeOffset(4)))
                    .all()
                    .get();

            assertThat(pipeline.audit(0))
                    .contains(
                            "4 records that were read, because retention",
                            "The column tag",
                            "as far as could be checked");
        }

        Path file = dataFiles(pipeline).get(0);
        Files.copy(file, file.resolveSibling("copy.parquet"));
        assertThat(pipeline.audit(3)).contains("has written 10 rows, and the sink holds 20", "{\"id\":7,");
    }

    @Test
    void sumsOfDoublesAgreeInAnyOrderWhileAWrongOneShowsEvenBehindAFunctionOfConstants() {
        LocalPipeline pipeline =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 3)).edit("""
     source: {schema: 'id long, at timestamp, x double'}
     mode: aggregate
     watermark: {column: at, delay: 1h, idleTimeout: 1ms}
     transform: {where: "at > to_timestamp('2020', 'yyyy')"}
     aggregate: {window: {size: 1d}, groupBy: [id % 200 AS g], metrics: [sum(x) AS total]}
     trigger: {maxRecords: 2000}
     """);
        var random = new Random(1);
        Services.topics()
                .send(
                        pipeline.topic,
                        IntStream.range(0, 6000)
                                .mapToObj(id -> "{\"id\":%d,\"at\":1700000000,\"x\":%s}"
                                        .formatted(id, BigDecimal.valueOf(random.nextInt(100_000_000), 2)))
                                .toList(),
                        value -> value);
        pipeline.runOnce();
        assertThat(pipeline.audit(0)).contains(AGREE, "the sink 200 rows");

        Services.database().execute("UPDATE " + Destination.place(pipeline) + " SET total = total + 1 WHERE g = 7");
        assertThat(pipeline.audit(3)).contains("Missing from the sink: 1 row\n", "\"g\":7,");
    }

    @Test
    void aLedgerThatIsWrongIsAFault() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        assertThat(pipeline.audit(2)).contains("has not run here");
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        Path commit = pipeline.volume.resolve("checkpoint/0/weir/commits/0");
        Files.writeString(commit, Files.readString(commit).replace("\"accepted\":3", "\"accepted\":4"));

        assertThat(pipeline.audit(3)).contains("has read 4 records from the topic, which holds 3");
    }

    private static List<Path> dataFiles(LocalPipeline pipeline) throws IOException {
        try (Stream<Path> tree = Files.walk(pipeline.volume.resolve("out"))) {
            return tree.filter(file -> file.toString().endsWith(".parquet")
                            && !file.toString().contains("_delta_log"))
                    .toList();
        }
    }
}
