package dev.weir.runtime.output.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.columnar.FolderFiles;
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
import dev.weir.runtime.output.table.RowGate;
import dev.weir.runtime.output.table.SharedTable;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Tasks stage their files. The commit replaces the pipeline's manifest, which lists those files beside the marker. The files are then renamed
 * into place, by this driver or, after a crash, by the next.
 */
final class ParquetTable implements Table, SharedTable {
    private static final StoredFormat<Manifest> MANIFEST = new StoredFormat<>(Manifest.class, 1);

    private final SinkDirectory directory;
    private final List<String> partitionBy;
    private final PipelinePlan plan;
    private final String pipelineId;
    private final Fence fence;
    private Optional<Manifest> last;

    /**
     * The pipeline's last commit.
     *
     * @param folderZone the zone of those times in folders' names that have no offset. Where it is missing, that is the pipeline's zone.
     * @param types of the columns that the pipeline's files have, by name
     */
    record Manifest(
            Marker marker,
            List<VolumeStaging.File> files,
            @Nullable String folderZone,
            @Nullable Map<String, String> types) {
        Manifest {
            requireNonNull(marker);
            requireNonNull(files);
        }
    }

    ParquetTable(SinkDirectory directory, List<String> partitionBy, PipelinePlan plan, TableRequest request)
            throws IOException {
        this.directory = directory;
        this.partitionBy = partitionBy;
        this.plan = plan;
        this.pipelineId = request.pipelineId();
        this.fence = request.fence();
        this.last = read(pipelineId);
        directory.stage().publish(last.map(Manifest::files).orElse(List.of()));
    }

    @Override
    public Optional<Marker> marker() {
        return Optional.of(last.map(Manifest::marker).orElse(Marker.NONE));
    }

    @Override
    public Binding bind(Output output) throws IOException {
        for (Manifest manifest : manifests().values()) {
            if (manifest.types() != null) {
                new FileTypes(manifest.types()).requireSameIn(output.columns(), plan.followsMessages());
            }
        }
        return this::stage;
    }

    private Staged stage(BatchRows batch) throws IOException {
        BatchRows.Results<List<VolumeStaging.File>> written = batch.write(new FileTask(
                directory.stage(),
                "part-" + batch.context().name(),
                batch.schema(),
                partitionBy,
                folderTimes(),
                directory.longestFolders()));
        List<VolumeStaging.File> files =
                written.all().stream().flatMap(List::stream).toList();
        directory.stage().seal(files);
        Map<String, String> before = last.map(Manifest::types).orElse(Map.of());
        Map<String, String> types = files.isEmpty() ? before : new FileTypes(before).with(batch.schema());
        return Staged.of(
                written.receipt(),
                attempt -> commit(new Manifest(requireNonNull(attempt.marker()), files, folderZone(), types)));
    }

    /** Stages one task's rows, which come sorted by their folder. */
    private record FileTask(
            StagingArea stage,
            String namePrefix,
            StructType schema,
            List<String> partitionBy,
            Conversion folderTimes,
            int longestFolders)
            implements BatchRows.TaskWriter<List<VolumeStaging.File>> {
        @Override
        public List<VolumeStaging.File> write(RowGate gate) throws IOException {
            var folders = new PartitionFolders(schema, partitionBy, folderTimes, longestFolders);
            List<VolumeStaging.File> files = new ArrayList<>();
            try (var out = new FolderFiles(stage, namePrefix, folders, (file, content) -> files.add(file))) {
                for (Iterator<InternalRow> rows = gate.rowsPassing(folders::moveTo); rows.hasNext(); ) {
                    out.write(rows.next());
                }
                out.finish();
                return files;
            }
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
        // A pipeline that takes another's place names its folders as that one did.
        Optional<Manifest> model = last.isPresent()
                ? last
                : manifests().values().stream()
                        .filter(other -> other.marker().queryId().equals(marker.queryId()))
                        .findFirst();
        commit(new Manifest(
                marker,
                List.of(),
                model.map(Manifest::folderZone).orElse(null),
                model.map(Manifest::types).orElse(null)));
    }

    private void commit(Manifest next) throws IOException {
        // Object storage has no lock, so only this keeps a second driver out.
        fence.require(read(pipelineId).map(Manifest::marker).orElse(Marker.NONE));
        directory.write(manifestOf(pipelineId), MANIFEST.encode(next));
        last = Optional.of(next);
        directory.stage().publish(next.files());
    }

    private String folderZone() {
        return last.map(manifest -> requireNonNullElse(manifest.folderZone(), plan.timeZone()))
                .orElse("UTC");
    }

    /** A time goes without its offset only in the zone that the directory has always had for such names. */
    private Conversion folderTimes() {
        ZoneId zone = plan.zone();
        return zone.normalized().equals(ZoneId.of(folderZone()).normalized())
                ? ValueText.of(DataTypes.TimestampType, zone)
                : ValueText.withOffset(zone);
    }

    private Map<String, Manifest> manifests() throws IOException {
        Map<String, Manifest> all = new TreeMap<>();
        for (String id : directory.list(SinkDirectory.OF_WEIR)) {
            read(id).ifPresent(manifest -> all.put(id, manifest));
        }
        return all;
    }

    private Optional<Manifest> read(String id) throws IOException {
        return directory.read(manifestOf(id), MANIFEST);
    }

    private static String manifestOf(String id) {
        return SinkDirectory.folderOf(id) + "/manifest";
    }
}
