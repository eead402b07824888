package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Progress;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignIceberg;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableUtil;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Conversions;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An Iceberg table on a volume, beside other writers. */
class IcebergSinkDrill extends LocalTest {
    private LocalPipeline pipeline;
    private ForeignIceberg theirs;

    @BeforeEach
    void attach() {
        pipeline = Destination.ICEBERG.attach(LocalPipeline.plain(directory, 1));
        theirs = ForeignIceberg.of(pipeline);
    }

    @Test
    void theMarkerOutlastsCompactionOtherWritersAndItsOwnSnapshot() throws IOException {
        pipeline.edit("trigger: {maxRecords: 1}").send(ids(1, 10));
        pipeline.runOnce();
        assertThat(theirs.operations()).endsWith("append", "replace");
        resumesWithoutItsCheckpointAt(10);

        theirs.load().newAppend().commit();
        resumesWithoutItsCheckpointAt(11);
        assertThat(theirs.load().snapshots()).anyMatch(IcebergSinkDrill::hasMarker);

        theirs.load().newAppend().commit();
        theirs.load().expireSnapshots().expireOlderThan(Long.MAX_VALUE).commit();
        assertThat(theirs.load().snapshots()).hasSize(1).noneMatch(IcebergSinkDrill::hasMarker);
        resumesWithoutItsCheckpointAt(12);
    }

    /** By key alone: Iceberg adds the name of this JVM's Spark application to every summary. */
    private static boolean hasMarker(Snapshot snapshot) {
        return snapshot.summary().keySet().stream().anyMatch(key -> key.startsWith("weir.marker."));
    }

    private void resumesWithoutItsCheckpointAt(int written) throws IOException {
        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));
        pipeline.send(ids(written + 1, written + 1));
        Progress progress = pipeline.runOnce();
        assertThat(progress.records().written()).isEqualTo(written + 1);
        assertThat(progress.incidents()).extracting(Incident::kind).containsOnly(Incident.Kind.RESUMED_FROM_SINK);
        assertThat(Destination.ICEBERG.idCounts(pipeline)).isEqualTo(written + 1 + " " + (written + 1));
    }

    @Test
    void aRollbackOrADroppedTableStallsThePipelineUntilANewEpoch() throws IOException {
        pipeline.edit("trigger: {maxRecords: 2}").send(ids(1, 6));
        pipeline.runOnce();
        Table table = theirs.load();
        table.manageSnapshots().rollbackTo(table.currentSnapshot().parentId()).commit();
        assertThat(pipeline.tryOnce().situation().toString()).contains("SinkBehind", "lost 2 rows");

        DurableFiles.deleteTree(theirs.path());
        assertThat(pipeline.tryOnce().situation().toString()).contains("SinkBehind", "lost 6 rows");
        assertThat(theirs.path()).doesNotExist();
        pipeline.edit("checkpoint: {epoch: 1}").runOnce();
        assertThat(Destination.ICEBERG.idCounts(pipeline)).isEqualTo("6 6");
    }

    /** After three commits of its rival, the version that the first writer is about to publish has come and gone. */
    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void aSecondWriterIsFenced(int commits) throws Exception {
        pipeline.edit("sink: {iceberg: {claimName: lake, properties: {write.metadata.previous-versions-max: '1'}}}")
                .send(ids(1, 2));
        LocalPipeline second = pipeline.onAnotherVolume();
        Path claim = Files.createDirectories(pipeline.volume.resolve("claims/lake"));
        Files.createSymbolicLink(
                Files.createDirectories(second.volume.resolve("claims")).resolve("lake"), claim);
        pipeline.runOnce();

        // It is held between reading the table and publishing its own next version.
        pipeline.send(ids(3, 5));
        try (var held = new HeldDriver(pipeline.command("--once"))) {
            held.runTo(CrashPoint.lastMoment(Destination.ICEBERG));
            second.edit("trigger: {maxRecords: %d}".formatted(3 / commits)).runOnce();
            assertThat(held.finish().err()).contains("SecondWriter");
        }
        assertThat(IcebergReader.at(claim.resolve("out")).lines("SELECT id FROM output ORDER BY id"))
                .containsExactly("1", "2", "3", "4", "5");
    }

    @Test
    void aTableThatExistsKeepsWhatItHasAndGrowsAsIcebergAllows() {
        Table table = theirs.create(
                "gone int, region string, id int, price decimal(6,2), ratio float, who struct<age: int>, tags map<string, struct<a: int>>",
                Map.of("owner", "sales", "write.parquet.compression-codec", "snappy"));
        table.updateSchema().deleteColumn("gone").commit();
        table.updateSpec().addField(Expressions.bucket("id", 1)).commit();
        table.replaceSortOrder().desc("price").commit();
        Map<String, String> properties = table.properties();
        Schema before = table.schema();

        pipeline.edit("""
                source: {schema: 'ID long, price decimal(12,2), ratio double, who struct<name: string, age: long>, tags map<string, struct<a: int, b: int>>, `a.b` int'}
                sink: {iceberg: {partitionBy: [ratio], properties: {owner: weir}}}
                trigger: {maxRecords: 1}
                """);
        pipeline.send(IntStream.rangeClosed(1, 10)
                .mapToObj(id ->
                        "{'id':500000000%d,'price':%<d.25,'ratio':0.1,'who':{'name':'n','age':7},'tags':{'k':{'a':1,'b':2}},'a.b':3}"
                                .formatted(id % 10)
                                .replace('\'', '"'))
                .toList());
        assertThat(pipeline.runOnce().warnings())
                .singleElement()
                .asString()
                .contains("PartitioningDiffers", "bucket[1](id)", "identity(ratio)");

        table.refresh();
        assertThat(SparkSchemaUtil.convert(table.schema()).catalogString())
                .isEqualTo(
                        "struct<region:string,id:bigint,price:decimal(12,2),ratio:double,who:struct<age:bigint,name:string>,tags:map<string,struct<a:int,b:int>>,a.b:int>");
        assertThat(TypeUtil.indexByName(table.schema().asStruct()))
                .containsAllEntriesOf(TypeUtil.indexByName(before.asStruct()));
        assertThat(table.specs()).hasSize(2);
        assertThat(table.properties()).containsAllEntriesOf(properties).hasSize(properties.size() + 1);
        DataFile compacted = table.newScan()
                .includeColumnStats()
                .planFiles()
                .iterator()
                .next()
                .file();
        assertThat(compacted.sortOrderId()).isEqualTo(table.sortOrder().orderId());
        assertThat(Conversions.<Long>fromByteBuffer(
                        Types.LongType.get(),
                        compacted.upperBounds().get(before.findField("id").fieldId())))
                .isEqualTo(5_000_000_009L);
        assertThat(Destination.ICEBERG.read(pipeline, "id", "price", "ratio", "who.name", "tags['k'].b", "\"a.b\""))
                .hasSize(10)
                .startsWith("5000000009 9.25 0.1 n 2 3", "5000000008 8.25 0.1 n 2 3");
    }

    @Test
    void aRowThatTheTableCannotTakeIsADeadLetter() {
        Table table = theirs.create(
                new Schema(
                        Types.NestedField.required(1, "id", Types.UUIDType.get()),
                        Types.NestedField.optional(2, "hash", Types.FixedType.ofLength(2)),
                        Types.NestedField.optional(3, "list", Types.ListType.ofRequired(5, Types.IntegerType.get())),
                        Types.NestedField.optional(4, "n", Types.IntegerType.get())),
                Map.of());
        table.updateSpec().addField(Expressions.truncate("n", 10)).commit();
        String id = "'id':'0a000000-0000-0000-0000-000000000001'";
        pipeline.edit(
                "{source: {schema: 'id string, hash binary, list array<int>, n int'}, sink: {iceberg: {keys: [id]}}, trigger: {maxRecords: 6}}");
        pipeline.send(Stream.of(
                        id + ",'n':1",
                        "'n':2",
                        "'id':'1-1-1-1-1'",
                        id + ",'hash':'YWJj'",
                        id + ",'list':[null]",
                        id + ",'n':-2147483648",
                        id.replace("0a", "0A") + ",'hash':'YWI=','list':[1],'n':25")
                .map(fields -> "{" + fields.replace('\'', '"') + "}")
                .toList());
        pipeline.runOnce();

        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        why -> assertThat(why).contains("column id is null"),
                        why -> assertThat(why).contains("column id", "is no UUID"),
                        why -> assertThat(why).contains("column hash holds 3 bytes", "fixed[2]"),
                        why -> assertThat(why).contains("column list holds a null"),
                        why -> assertThat(why).contains("column n", "range of the table's partitions"));
        assertThat(Destination.ICEBERG.read(pipeline, "id", "hash", "list", "n"))
                .containsExactly("0a000000-0000-0000-0000-000000000001 ab [1] 25");
    }

    /**
     * Spark's own Iceberg reads this one, as PyIceberg cannot until the equality delete has been applied.
     *
     * @param moreFiles where batches write their files anew none is worn, and compaction is due only at ten
     */
    @ParameterizedTest
    @CsvSource({"2, merge-on-read, 0", "2, copy-on-write, 8", "3, copy-on-write, 0"})
    void upsertsKeepOtherColumnsAndRespectOtherWritersDeletes(int version, String mode, int moreFiles)
            throws IOException {
        theirs.create(
                "id long, n int, note string",
                Map.of("format-version", "" + version, "write.delete.mode", "merge-on-read", "write.merge.mode", mode));
        theirs.sql("INSERT INTO %s SELECT id, 0, 'theirs' FROM range(1, 7, 1, 1)");
        theirs.sql("DELETE FROM %s WHERE id = 2");
        theirs.deleteByEquality(3);
        String ids = version == 3 ? "SELECT id, _row_id FROM %s WHERE id = 6" : "SELECT 1";
        List<String> rowId = theirs.sql(ids);

        pipeline.edit(
                "{source: {schema: 'id long, n int'}, mode: upsert, upsert: {keys: [id]}, trigger: {maxRecords: 1}, upkeep: {compact: false}}");
        for (int id : List.of(1, 2, 3, 4, 1, 1, 1)) {
            pipeline.sendKeyed("" + id, "{\"n\":" + id + "}");
        }
        pipeline.sendKeyed("5", null);
        var expected = new ArrayList<>(List.of("1 1 theirs", "2 2 null", "3 3 null", "4 4 theirs", "6 0 theirs"));
        for (int id = 7; id < 7 + moreFiles; id++) {
            pipeline.sendKeyed("" + id, "{\"n\":0}");
            expected.add(id + " 0 null");
        }
        assertThat(pipeline.runOnce().table().files()).isGreaterThan(2);
        assertThat(theirs.sql("SELECT * FROM %s ORDER BY id")).isEqualTo(expected);

        assertThat(pipeline.edit("upkeep: null").runOnce().table().files()).isLessThanOrEqualTo(2);
        assertThat(theirs.sql("SELECT * FROM %s ORDER BY id")).isEqualTo(expected);
        assertThat(Destination.ICEBERG.read(pipeline, "id", "n", "note")).containsExactlyInAnyOrderElementsOf(expected);
        assertThat(theirs.sql(ids)).isEqualTo(rowId);
        assertThat(TableUtil.formatVersion(theirs.load())).isEqualTo(version);
    }

    @Test
    void aTableOfTheFirstFormatIsAppendedToAndNeverRaised() {
        theirs.create("id long, at timestamp", Map.of("format-version", "1"));
        pipeline.edit("trigger: {maxRecords: 1}").send(ids(1, 10));
        assertThat(pipeline.runOnce().table().files()).isEqualTo(1);
        assertThat(Destination.ICEBERG.idCounts(pipeline)).isEqualTo("10 10");
        assertThat(pipeline.edit("{sink: {iceberg: {keys: [id]}}, checkpoint: {epoch: 1}}")
                        .tryOnce()
                        .situation()
                        .toString())
                .contains("SinkRefused", "set its property format-version to 2");
        assertThat(TableUtil.formatVersion(theirs.load())).isEqualTo(1);
    }

    @Test
    void aTableThatWasMovedIsRefused() throws IOException {
        pipeline.send(ids(1, 1));
        pipeline.runOnce();
        LocalPipeline moved = pipeline.onAnotherVolume();
        Files.move(pipeline.volume, moved.volume);
        assertThat(moved.tryOnce().situation().toString()).contains("SinkRefused", "it was made at " + theirs.path());
    }
}
