package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

class DeltaSinkIT extends LocalTest {
    private static final String BY_HOUR = """
            transform: {select: [id, "date_trunc('hour', at) AS hour"]}
            sink: {delta: {partitionBy: [hour]}}
            """;

    @Test
    void aPartitionKeepsItsInstantWhateverTheZonesOfThePipelineAndTheHost() {
        LocalPipeline pipeline = pipeline("id", "hour").edit(BY_HOUR).edit("timeZone: Europe/Berlin");
        String record = "{\"id\":1,\"at\":\"2024-07-01T10:30:00Z\"}";
        pipeline.send(record);
        List<String> inKolkata = new ArrayList<>(pipeline.command("--once"));
        inKolkata.add(1, "-Duser.timezone=Asia/Kolkata");
        Child.output(inKolkata, "");
        pipeline.send(record);
        pipeline.runOnce();

        assertThat(Destination.DELTA.read(pipeline, "id")).containsExactly("1");
        assertThat(DeltaReader.liveFiles(pipeline.volume.resolve("out")).values())
                .extracting(values -> values.get("hour").asText())
                .containsExactly("2024-07-01T10:00:00.000000Z");
    }

    @Test
    void aMergeCutsNoValueAfterAnEditOfItsType() {
        LocalPipeline pipeline = pipeline("id").edit("source: {schema: 'id long, price long, day date'}");
        pipeline.send("{\"id\":1,\"price\":5,\"day\":\"2024-07-01\"}");
        pipeline.runOnce();
        pipeline.edit("source: {schema: 'id long, price double, day timestamp'}")
                .send(
                        "{\"id\":1,\"price\":19.99}",
                        "{\"id\":2,\"day\":\"2024-07-01T10:30:00Z\"}",
                        "{\"id\":3,\"price\":20.0,\"day\":\"2024-07-02\"}");
        pipeline.runOnce();

        assertThat(Destination.DELTA.read(pipeline, "id", "price", "day"))
                .containsExactlyInAnyOrder("1 5 2024-07-01", "3 20 2024-07-02");
        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        price -> assertThat(price).contains("column price", "19.99", "bigint"),
                        day -> assertThat(day).contains("column day", "time of day", "date"));

        assertThat(pipeline.edit("source: {schema: 'id long, wall timestamp_ntz'}")
                        .tryOnce()
                        .situation()
                        .toString())
                .contains("SinkRefused", "column wall", "delta.feature.timestampNtz");
    }

    @Test
    void aRowThatBreaksAConstraintCostsThatRow() {
        LocalPipeline pipeline = pipeline().edit("source: {schema: 'id long, qty int, code string'}");
        StructType schema = StructType.fromDDL("id long NOT NULL, qty int")
                .add(
                        "code",
                        DataTypes.StringType,
                        true,
                        new MetadataBuilder()
                                .putString("__CHAR_VARCHAR_TYPE_STRING", "varchar(2)")
                                .build())
                .add(
                        "twice",
                        DataTypes.IntegerType,
                        true,
                        new MetadataBuilder()
                                .putString("delta.generationExpression", "qty * 2")
                                .build());
        ForeignDelta.of(pipeline)
                .create(
                        schema,
                        List.of(),
                        Map.of("delta.constraints.positive", "qty > 0", "delta.constraints.small", "twice < 100"));
        pipeline.send(
                "{\"id\":1,\"qty\":1}",
                "{\"id\":2,\"qty\":-1}",
                "{\"id\":3,\"qty\":3,\"code\":\"ok\"}",
                "{\"qty\":4}",
                "{\"id\":5,\"qty\":50}",
                "{\"id\":6,\"qty\":6,\"code\":\"long\"}");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(6, 0, 0, 0, 0, 0, 2, 4));
        assertThat(Destination.DELTA.read(pipeline, "id", "twice")).containsExactly("1 2", "3 6");
        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        why -> assertThat(why).contains("positive", "qty > 0"),
                        why -> assertThat(why).contains("NOT NULL of the column id"),
                        why -> assertThat(why).contains("small"),
                        why -> assertThat(why).contains("code"));
    }

    @Test
    void aFirstStartOpensOnlyRecentCommitsAndALostCheckpointIsStillFoundBelowThem() throws IOException {
        LocalPipeline pipeline = pipeline();
        ForeignDelta table = ForeignDelta.of(pipeline).create("id long, at timestamp", Map.of());
        table.commitNothing(150);
        table.checkpoint();
        Files.writeString(DeltaReader.commits(table.table()).get(10), "{\"commitInfo\": opening this would fail");
        pipeline.send(ids(1, 2));
        pipeline.runOnce();
        table.commitNothing(150);
        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));
        DurableFiles.deleteTree(table.table().resolve("_weir"));

        Progress resumed = pipeline.runOnce();

        assertThat(resumed.incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.RESUMED_FROM_SINK);
        assertThat(resumed.records().written()).isEqualTo(2);
    }

    @Test
    void aPaddedKeyFindsItsRowAndAStructIsCheckedInAnyOrderOfItsFields() {
        LocalPipeline pipeline = pipeline("k")
                .edit("{source: {schema: 'k string, s struct<a:int,b:string>'}, trigger: {maxRecords: 2}}");
        ForeignDelta.of(pipeline)
                .create(
                        CharVarcharUtils.replaceCharVarcharWithStringInSchema(
                                StructType.fromDDL("k char(3), s struct<theirs:int,b:varchar(2),a:int>")),
                        List.of(),
                        Map.of());
        pipeline.send(
                "{\"k\":\"a\",\"s\":{\"a\":1}}",
                "{\"k\":\"b\",\"s\":{\"b\":\"xyz\"}}",
                "{\"k\":\"a\",\"s\":{\"a\":2,\"b\":\"ok\"}}");
        pipeline.runOnce();

        assertThat(Destination.DELTA.read(pipeline, "s.a", "s.b")).containsExactly("2 ok");
        assertThat(pipeline.refusals()).hasSize(1);
    }

    @Test
    void aBinaryPartitionOfAnotherToolsIsRefused() {
        LocalPipeline pipeline = pipeline().edit("source: {schema: 'id long, b binary'}");
        ForeignDelta.of(pipeline).create(StructType.fromDDL("id long, b binary"), List.of("b"), Map.of());

        assertThat(pipeline.tryOnce().situation().toString()).contains("SinkRefused", "column b is binary", "hex()");
    }

    private LocalPipeline pipeline(String... keys) {
        return Destination.DELTA.attach(LocalPipeline.plain(directory, 1), keys);
    }
}
