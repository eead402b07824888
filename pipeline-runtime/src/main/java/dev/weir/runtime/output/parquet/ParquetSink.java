package dev.weir.runtime.output.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ValueText;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.InputStream;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Tasks stage their files. Replacing the pipeline's one manifest, which lists them beside the marker, is the commit.
 * The files are then renamed into place, by this driver or after a crash by the next.
 */
public final class ParquetSink implements Sink, Sink.Markers {
    private static final StoredFormat<Manifest> MANIFEST = new StoredFormat<>(Manifest.class, 1);

    private final SinkSpec.Parquet spec;
    private final String timeZone;
    private final SinkDirectory directory;
    private final String pipelineId;
    private final boolean followsMessages;
    private final StagingArea stage;
    private Optional<Manifest> last = Optional.empty();
    private StructType output = new StructType();

    /**
     * The last batch.
     *
     * @param folderZone of the times in folders' names that have no offset; where it is missing, the pipeline's zone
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

    public ParquetSink(SinkSpec.Parquet spec, SinkContext context) {
        this.directory = context.directory(spec);
        this.spec = spec;
        this.timeZone = context.timeZone();
        this.pipelineId = context.pipeline().id();
        this.followsMessages = context.followsMessages();
        this.stage = directory.stage();
    }

    /** Sorts by the folders' columns, so that a task has one file open at a time. */
    @Override
    public Dataset<Row> shape(Query query) {
        Dataset<Row> rows = query.rows();
        output = rows.schema();
        List<StructField> folders =
                OutputColumns.partitioning("spec.sink.parquet.partitionBy", spec.partitionBy(), rows.schema());
        return folders.isEmpty() ? rows : rows.sortWithinPartitions(OutputColumns.columns(folders));
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) throws IOException {
        directory.open();
        last = stored(pipelineId);
        stage.publish(last.map(Manifest::files).orElse(List.of()));
        for (Manifest manifest :
                output.isEmpty() ? List.<Manifest>of() : manifests().values()) {
            if (manifest.types() != null) {
                new FileTypes(manifest.types()).requireSameIn(output, followsMessages);
            }
        }
        return Optional.of(last.map(Manifest::marker).orElseGet(Marker::ofAnEmptySink));
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        var task = new ParquetTask(
                stage,
                batch.name(),
                batch.schema(),
                spec.partitionBy(),
                timeZone,
                folderTimes(),
                directory.longestFolders(),
                batch.deadLetters());
        List<ParquetTask.Result> results = Tasks.run(batch.rows(), task::write);
        List<VolumeStaging.File> files =
                results.stream().flatMap(result -> result.files().stream()).toList();
        stage.seal(files);
        Map<String, String> before = last.map(Manifest::types).orElse(Map.of());
        Map<String, String> types = files.isEmpty() ? before : new FileTypes(before).with(batch.schema());
        return new Pending(
                results.stream().map(ParquetTask.Result::receipt).reduce(Receipt.NOTHING, Receipt::plus),
                marker -> commit(new Manifest(marker, files, folderZone(), types)));
    }

    @Override
    public Optional<Markers> markers() {
        return Optional.of(this);
    }

    @Override
    public Map<String, Marker> ofOthers() throws IOException {
        return manifests().entrySet().stream()
                .filter(each -> !each.getKey().equals(pipelineId))
                .collect(toMap(Map.Entry::getKey, each -> each.getValue().marker()));
    }

    @Override
    public void store(Marker marker) throws IOException {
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

    private Map<String, Manifest> manifests() throws IOException {
        Map<String, Manifest> all = new TreeMap<>();
        for (String id : directory.list(SinkDirectory.OF_WEIR)) {
            stored(id).ifPresent(manifest -> all.put(id, manifest));
        }
        return all;
    }

    private String folderZone() {
        return last.map(manifest -> requireNonNullElse(manifest.folderZone(), timeZone))
                .orElse("UTC");
    }

    /** A time goes without its offset only in the zone that the directory has always had for such names. */
    private Conversion folderTimes() {
        ZoneId zone = ZoneId.of(timeZone);
        return zone.normalized().equals(ZoneId.of(folderZone()).normalized())
                ? ValueText.of(DataTypes.TimestampType, zone)
                : ValueText.withOffset(zone);
    }

    private void commit(Manifest next) throws IOException {
        // In object storage this stands in for the lock.
        Optional<Manifest> found = stored(pipelineId);
        if (!found.equals(last)) {

            throw found.map(Manifest::marker)
                    .orElseGet(Marker::ofAnEmptySink)
                    .insteadOf(last.map(Manifest::marker).orElse(null));
        }
        directory.write(manifestOf(pipelineId), MANIFEST.encode(next));
        last = Optional.of(next);
        stage.publish(next.files());
    }

    private static String manifestOf(String id) {
        return SinkDirectory.folderOf(id) + "/manifest";
    }

    private Optional<Manifest> stored(String id) throws IOException {
        String manifestName = manifestOf(id);
        try (InputStream manifest = directory.read(manifestName).orElse(null)) {
            return manifest == null
                    ? Optional.empty()
                    : Optional.of(MANIFEST.decode(manifest.readAllBytes(), directory.location() + "/" + manifestName));
        }
    }

    @Override
    public Contents contents(Contents.Request request) throws IOException {
        return ParquetContents.of(directory, request);
    }

    @Override
    public void close() {
        directory.close();
    }
}
