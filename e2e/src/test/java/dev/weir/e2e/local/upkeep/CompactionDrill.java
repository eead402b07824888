package dev.weir.e2e.local.upkeep;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.api.status.TableStatus;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.ForeignIceberg;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.Python;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.iceberg.DataFiles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Compaction and retention, alike for both table formats. */
class CompactionDrill extends LocalTest {
    @ParameterizedTest
    @EnumSource(names = {"DELTA", "ICEBERG"})
    void compactionChangesNoRowMovesNoMarkerAndShowsInTheStatus(Destination sink) throws IOException {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1));
        KeptTable table = new KeptTable(sink, pipeline).fill(1, 12);
        List<String> rows = sink.read(pipeline, "id", "\"at\"");
        assertThat(pipeline.status().get("table").toString())
                .contains("\"files\":12")
                .doesNotContain("lastUpkeep");

        TableStatus status = pipeline.runOnce().table();
        assertThat(sink.read(pipeline, "id", "\"at\"")).containsExactlyInAnyOrderElementsOf(rows);
        assertThat(table.live()).hasSize(1);
        assertThat(status.files()).isEqualTo(1);
        assertThat(status.bytes())
                .isEqualTo(Files.size(table.path()
                        .resolve((sink == Destination.DELTA ? "" : "data/")
                                + table.live().get(0))));
        assertThat(pipeline.weir("status"))
                .containsPattern("NEXT PURGE\\s+1 +" + status.bytes() + " +" + status.lastUpkeep());
        assertThat(table.history())
                .as("with no retain")
                .hasSize(sink == Destination.DELTA ? 2 : 13)
                .endsWith(12, 12);
        if (sink == Destination.DELTA) {
            assertThat(Files.readString(DeltaReader.commits(table.path()).get(1)))
                    .contains("OPTIMIZE")
                    .doesNotContain("userMetadata", "\"dataChange\":true", "protocol");
        }

        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));
        pipeline.send(ids(13, 13));
        Progress resumed = pipeline.runOnce();
        assertThat(resumed.records().written()).isEqualTo(13);
        assertThat(resumed.table().lastUpkeep()).isEqualTo(status.lastUpkeep());
        assertThat(sink.idCounts(pipeline)).isEqualTo("13 13");
    }

    @ParameterizedTest
    @EnumSource(names = {"DELTA", "ICEBERG"})
    void retainDeletesOldVersionsAndNothingElse(Destination sink) throws IOException {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1));
        KeptTable table = new KeptTable(sink, pipeline).fill(1, 12);
        for (String foreign : List.of("notes.parquet", "data/part-00000-theirs.parquet", "metadata/theirs.avro")) {
            DurableFiles.write(table.path().resolve(foreign), new byte[1]);
            Files.setLastModifiedTime(table.path().resolve(foreign), FileTime.fromMillis(0));
        }
        pipeline.edit("upkeep: {retain: 1h}").runOnce();
        assertThat(table.history())
                .startsWith(sink == Destination.DELTA ? 12 : 1)
                .endsWith(12, 12);
        if (sink == Destination.DELTA) {
            ForeignDelta.of(pipeline).commitNothing(1);
        }
        pipeline.send(ids(13, 13));
        pipeline.runOnce();
        if (sink == Destination.DELTA) {
            ForeignDelta.of(pipeline).checkpoint();
        }

        table.age();
        pipeline.edit("upkeep: {retain: 1s}").runOnce();
        assertThat(table.history()).containsExactly(13);
        assertThat(table.unreached())
                .containsExactlyInAnyOrder("notes.parquet", "part-00000-theirs.parquet", "theirs.avro");

        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));
        assertThat(pipeline.runOnce().records().written()).isEqualTo(13);
        assertThat(sink.idCounts(pipeline)).isEqualTo("13 13");
    }

    @Test
    void aTagKeepsItsFilesAndSoDoesAFileFromElsewhere() throws IOException {
        LocalPipeline pipeline = Destination.ICEBERG.attach(LocalPipeline.plain(directory, 1));
        KeptTable table = new KeptTable(Destination.ICEBERG, pipeline).fill(1, 3);
        var theirs = ForeignIceberg.of(pipeline).load();
        theirs.manageSnapshots()
                .createTag("audited", theirs.currentSnapshot().snapshotId())
                .commit();
        var any = theirs.newScan().planFiles().iterator().next().file();
        Path elsewhere = Files.copy(Path.of(any.location()), directory.resolve("imported.parquet"));
        theirs.newAppend()
                .appendFile(DataFiles.builder(theirs.spec())
                        .copy(any)
                        .withPath(elsewhere.toString())
                        .build())
                .commit();
        table.fill(4, 10);
        pipeline.runOnce();

        table.age();
        pipeline.edit("upkeep: {retain: 1s}").runOnce();
        assertThat(table.history()).containsExactly(3, 11);
        assertThat(table.unreached()).isEmpty();
        assertThat(elsewhere).exists();
    }

    /** An old commit has removed the files that a restore brought back and a second compaction removed again. Only a version in between needs them. */
    @Test
    void deltaKeepsWhatAnyRecentVersionNeedsAndItsPartitionsAndItsProtocol() throws IOException {
        LocalPipeline pipeline =
                Destination.DELTA.attach(LocalPipeline.plain(directory, 1)).edit("""
                timeZone: Asia/Kolkata
                transform: {select: [id, "date_trunc('day', at) AS day"]}
                sink: {delta: {partitionBy: [day]}}
                """);
        KeptTable table = new KeptTable(Destination.DELTA, pipeline).fill(1, 12);
        Set<JsonNode> partitions =
                Set.copyOf(DeltaReader.liveFiles(table.path()).values());
        pipeline.runOnce();
        assertThat(DeltaReader.liveFiles(table.path()).values()).containsExactlyElementsOf(partitions);
        ForeignDelta.of(pipeline).sql("RESTORE TABLE %s TO VERSION AS OF 0");

        pipeline.runOnce();
        for (Path old : DeltaReader.commits(table.path()).subList(0, 2)) {
            Files.setLastModifiedTime(old, FileTime.fromMillis(0));
        }

        pipeline.edit("upkeep: {retain: 1h}").runOnce();
        assertThat(table.history()).containsExactly(12, 12, 12, 12, 12);
        assertThat(Destination.DELTA.idCounts(pipeline)).isEqualTo("12 12");
        assertThat(DeltaReader.actions(table.path()))
                .filteredOn(action -> action.has("protocol"))
                .allMatch(action -> action.at("/protocol/minWriterVersion").asInt() == 2);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void byDefaultOnlyADeltaTableOfWeirsOwnMakingLosesItsOldFiles(boolean own) throws IOException {
        LocalPipeline pipeline = Destination.DELTA
                .attach(LocalPipeline.plain(directory, 1))
                .edit("{mode: upsert, upsert: {keys: [id]}, trigger: {maxRecords: 1}}");
        if (!own) {
            ForeignDelta.of(pipeline).create("id long, at timestamp", Map.of());
        }
        pipeline.send(Collections.nCopies(12, ids(1, 1).get(0)));
        pipeline.runOnce();
        Path table = pipeline.volume.resolve("out");
        for (Path old : DeltaReader.commits(table)) {
            Files.setLastModifiedTime(old, FileTime.from(Instant.now().minus(Duration.ofMinutes(61))));
        }

        pipeline.runOnce();

        assertThat(table.toFile().list((parent, name) -> name.endsWith(".parquet")).length)
                .isBetween(own ? 1 : 12, own ? 4 : 12);
        assertThat(Python.run("print(delta(path).to_pyarrow_table().num_rows)", Map.of("path", table.toString())))
                .isEqualTo("1");
    }

    @Test
    void deltaKeepsTheLastMarkerOfAnotherPipeline() throws IOException {
        LocalPipeline idle = Destination.DELTA.attach(LocalPipeline.plain(directory, 1));
        LocalPipeline busy =
                idle.renamed("busy").edit("{checkpoint: {epoch: 1}, upkeep: {retain: 1s}, sink: {shared: true}}");
        idle.send(ids(1, 1));
        idle.runOnce();
        busy.runOnce();
        idle.send(ids(2, 2));
        busy.runOnce();
        ForeignDelta.of(busy).checkpoint();
        busy.send(ids(3, 3));
        new KeptTable(Destination.DELTA, busy).age();
        busy.runOnce();

        DurableFiles.deleteTree(idle.volume.resolve("checkpoint"));
        assertThat(idle.runOnce().incidents())
                .extracting(Incident::kind)
                .containsExactly(Incident.Kind.RESUMED_FROM_SINK);
    }

    @Test
    void upkeepThatFailsIsAWarningAndTheRowsGoOn() throws IOException {
        LocalPipeline pipeline = Destination.ICEBERG.attach(LocalPipeline.plain(directory, 1));
        KeptTable table = new KeptTable(Destination.ICEBERG, pipeline).fill(1, 10);
        Files.writeString(table.path().resolve("data").resolve(table.live().get(0)), "damaged");
        pipeline.send(ids(11, 11));
        Progress progress = pipeline.runOnce();
        assertThat(progress.warnings())
                .singleElement()
                .asString()
                .contains("UpkeepFailed", "Compaction failed", "not a Parquet file");
        assertThat(progress.records().written()).isEqualTo(11);
        assertThat(table.live()).hasSize(11);
    }
}
