package dev.weir.runtime.output.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.columnar.PartitionedWriter;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ValueText;
import dev.weir.runtime.output.rows.PartitionFolders;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.Fence;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.RowGate;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.table.TimeRange;
import java.io.IOException;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A directory of Parquet files. Tasks stage their files, and the commit replaces the pipeline's manifest, which lists those files beside the
 * marker. This driver then renames the files into place, or the next driver does after a crash.
 */
final class ParquetTable implements Table, SharedTable {

    private final SinkDirectory directory;
    private final List<String> partitionBy;
    private final PipelinePlan plan;
    private final String pipelineId;
    private final Fence fence;
    private final SparkSession spark;
    private Optional<ParquetManifest> last;

    ParquetTable(SinkDirectory directory, List<String> partitionBy, PipelinePlan plan, TableRequest request)
            throws IOException {
        this.directory = directory;
        this.partitionBy = partitionBy;
        this.plan = plan;
        this.pipelineId = request.pipelineId();
        this.fence = request.fence();
        this.last = read(pipelineId);
        this.spark = request.spark();
        publish();
    }

    /** The new files come first, so that a reader misses no row. It may see both meanwhile. */
    private void publish() throws IOException {
        directory.stage().publish(last.map(ParquetManifest::files).orElse(List.of()));
        for (String file : last.map(ParquetManifest::replaced).orElse(List.of())) {
            directory.delete(file);
        }
    }

    @Override
    public Optional<Marker> marker() {
        return Optional.of(last.map(ParquetManifest::marker).orElse(Marker.NONE));
    }

    @Override
    public Binding bind(Output output) throws IOException {
        for (ParquetManifest manifest : manifests().values()) {
            if (manifest.types() != null) {
                new FileTypes(manifest.types()).requireSameIn(output.columns(), plan.usesMessageSchema());
            }
        }
        return new ParquetBinding();
    }

    private final class ParquetBinding implements Binding, Replaceable {
        @Override
        public Staged stage(BatchRows batch) throws IOException {
            return ParquetTable.this.stage(batch, null);
        }

        @Override
        public long count(@Nullable TimeRange range) throws IOException {
            return filesOf(range).rows();
        }

        @Override
        public boolean isEmpty() throws IOException {
            return filesOf(null).names().isEmpty();
        }

        @Override
        public Staged stageReplacement(BatchRows rows, @Nullable TimeRange range) throws IOException {
            return ParquetTable.this.stage(rows, filesOf(range).names());
        }

        private ParquetFiles filesOf(@Nullable TimeRange range) {
            return new ParquetFiles(spark, directory, ZoneId.of(folderZone()), range);
        }
    }

    private Staged stage(BatchRows batch, @Nullable List<String> replaced) throws IOException {
        BatchRows.Results<List<VolumeStaging.File>> written = batch.write(new FileTask(
                directory.stage(),
                "part-" + batch.context().name(),
                batch.schema(),
                partitionBy,
                folderTimes(),
                directory.maxFolderBytes()));
        List<VolumeStaging.File> files =
                written.all().stream().flatMap(List::stream).toList();
        directory.stage().seal(files);
        Map<String, String> before = last.map(ParquetManifest::types).orElse(Map.of());
        Map<String, String> types = files.isEmpty() ? before : new FileTypes(before).withColumnsOf(batch.schema());
        return Staged.of(
                written.receipt(),
                attempt -> commit(
                        new ParquetManifest(requireNonNull(attempt.marker()), files, folderZone(), types, replaced)));
    }

    /** Stages one task's rows, which come sorted by their folder. */
    private record FileTask(
            StagingArea stage,
            String namePrefix,
            StructType schema,
            List<String> partitionBy,
            Conversion folderTimes,
            int maxFolderBytes)
            implements BatchRows.TaskWriter<List<VolumeStaging.File>> {
        @Override
        public List<VolumeStaging.File> write(RowGate gate) throws IOException {
            var folders = new PartitionFolders(schema, partitionBy, folderTimes, maxFolderBytes);
            return new PartitionedWriter(stage, namePrefix, folders)
                    .write(gate.rowsPassing(folders::moveTo), PartitionedWriter.File::staged);
        }
    }

    @Override
    public Map<String, Marker> otherMarkers() throws IOException {
        return manifests().entrySet().stream()
                .filter(each -> !each.getKey().equals(pipelineId))
                .collect(toMap(Map.Entry::getKey, each -> each.getValue().marker()));
    }

    @Override
    public void commitMarker(CommitAttempt attempt) throws IOException {
        Marker marker = requireNonNull(attempt.marker());
        // A renamed pipeline keeps the folder zone and the column types of its old name.
        Optional<ParquetManifest> predecessor = last.isPresent()
                ? last
                : manifests().values().stream()
                        .filter(other -> other.marker().queryId().equals(marker.queryId()))
                        .findFirst();
        commit(new ParquetManifest(
                marker,
                List.of(),
                predecessor.map(ParquetManifest::folderZone).orElse(null),
                predecessor.map(ParquetManifest::types).orElse(null),
                null));
    }

    private void commit(ParquetManifest next) throws IOException {
        // Object storage has no lock, so only this keeps a second driver out.
        fence.require(read(pipelineId).map(ParquetManifest::marker).orElse(Marker.NONE));
        directory.write(manifestOf(pipelineId), ParquetManifest.FORMAT.encode(next));
        last = Optional.of(next);
        publish();
    }

    private String folderZone() {
        return last.map(manifest -> manifest.folderZoneOrLegacy(plan.timeZone()))
                .orElse("UTC");
    }

    /** A time in a folder's name has no offset only if the pipeline's zone is the manifest's {@code folderZone}. */
    private Conversion folderTimes() {
        ZoneId zone = plan.zone();
        return zone.normalized().equals(ZoneId.of(folderZone()).normalized())
                ? ValueText.of(DataTypes.TimestampType, zone)
                : ValueText.withOffset(zone);
    }

    private Map<String, ParquetManifest> manifests() throws IOException {
        Map<String, ParquetManifest> all = new TreeMap<>();
        for (String id : directory.list(SinkDirectory.WEIR_FOLDER)) {
            read(id).ifPresent(manifest -> all.put(id, manifest));
        }
        return all;
    }

    private Optional<ParquetManifest> read(String id) throws IOException {
        return directory.read(manifestOf(id), ParquetManifest.FORMAT);
    }

    private static String manifestOf(String id) {
        return SinkDirectory.folderOf(id) + "/manifest";
    }
}
