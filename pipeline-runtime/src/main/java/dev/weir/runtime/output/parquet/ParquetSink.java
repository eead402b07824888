package dev.weir.runtime.output.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.status.Warning;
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
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/**
 * Tasks stage their files. Replacing the pipeline's one manifest, which lists them beside the marker, is the commit.
 * The files are then renamed into place, by this driver or after a crash by the next.
 */
public final class ParquetSink implements Sink {
    private static final StoredFormat<Manifest> MANIFEST = new StoredFormat<>(Manifest.class, 1);

    private final SinkSpec.Parquet spec;
    private final String timeZone;
    private final SinkDirectory directory;
    private final String manifestName;
    private final StagingArea stage;
    private Optional<Manifest> last = Optional.empty();

    /**
     * The last batch.
     *
     * @param folderZone of the times in folders' names that have no offset; where it is missing, the pipeline's zone
     * @param types of the output's columns, by name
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
        this.manifestName = SinkDirectory.ownFolder(context.pipeline()) + "/manifest";
        this.stage = directory.stage();
    }

    /** Sorts by the folders' columns, so that a task has one file open at a time. */
    @Override
    public Dataset<Row> shape(Query query) {
        Dataset<Row> rows = query.rows();
        List<StructField> folders =
                OutputColumns.partitioning("spec.sink.parquet.partitionBy", spec.partitionBy(), rows.schema());
        return folders.isEmpty() ? rows : rows.sortWithinPartitions(OutputColumns.columns(folders));
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) throws IOException {
        directory.open();
        last = stored();
        stage.publish(last.map(Manifest::files).orElse(List.of()));
        return last.map(Manifest::marker);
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
        Map<String, String> types = Arrays.stream(batch.schema().fields())
                .collect(Collectors.toMap(
                        StructField::name, column -> column.dataType().catalogString()));
        Receipt receipt = results.stream().map(ParquetTask.Result::receipt).reduce(Receipt.NOTHING, Receipt::plus);
        return new Pending(
                receipt.with(changed(types)), marker -> commit(new Manifest(marker, files, folderZone(), types)));
    }

    /** Each file holds its values exactly, in types of its own. A reader that takes one file's types for all could cut them. */
    private List<Warning> changed(Map<String, String> types) {
        return last.map(Manifest::types).orElse(Map.of()).entrySet().stream()
                .filter(before -> !before.getValue().equals(types.getOrDefault(before.getKey(), before.getValue())))
                .map(
                        before -> new Warning(
                                Warning.TYPE_CHANGED,
                                "The column " + before.getKey() + " is now " + types.get(before.getKey()) + ", and "
                                        + before.getValue()
                                        + " in earlier files. Have readers merge the files' schemas, or write to another path in a new epoch."))
                .toList();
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
        Optional<Manifest> other = stored().filter(found -> !last.equals(Optional.of(found)));
        if (other.isPresent()) {
            throw other.get().marker().insteadOf(last.map(Manifest::marker).orElse(null));
        }
        directory.write(manifestName, MANIFEST.encode(next));
        last = Optional.of(next);
        stage.publish(next.files());
    }

    private Optional<Manifest> stored() throws IOException {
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
