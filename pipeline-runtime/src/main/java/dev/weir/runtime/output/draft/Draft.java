package dev.weir.runtime.output.draft;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toSet;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.spark.row.Projection;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A table of rows of one schema, which takes any row: the sink's own checks come when the rows move there. Each commit replaces a manifest,
 * which lists the files of rows beside the marker. Rows with keys go on from their files into {@link KeyedRows}.
 */
public final class Draft implements Table, Closeable {
    private static final StoredFormat<Manifest> MANIFEST = new StoredFormat<>(Manifest.class, 1);

    private final Path folder;
    private final Path files;
    private Manifest manifest;
    private @Nullable KeyedRows keyed;

    record Manifest(@Nullable Marker marker, List<DraftFile> files) {}

    /** Chooses among some rows with keys. */
    public interface Choice extends IOFunction<List<InternalRow>, List<InternalRow>> {}

    public Draft(Path folder) throws IOException {
        this.folder = folder;
        this.files = folder.resolve("files");
        this.manifest = MANIFEST.read(folder.resolve("manifest")).orElse(new Manifest(null, List.of()));
        DurableFiles.createDirectories(files);
        Set<String> listed = manifest.files().stream().map(DraftFile::name).collect(toSet());
        for (Path file : DurableFiles.list(files)) {
            if (!listed.contains(file.getFileName().toString())) {
                Files.delete(file);
            }
        }
    }

    @Override
    public Optional<Marker> marker() {
        return Optional.of(requireNonNullElse(manifest.marker(), Marker.NONE));
    }

    @Override
    public Binding bind(Output output) throws IOException {
        return output.hasKeys() ? new KeyedBinding(output, keyedRows(output)) : this::append;
    }

    /** Every row, in one task for each file. Of rows with keys, only those that the choice returns. */
    public JavaRDD<InternalRow> rows(SparkSession spark, Output output, Choice choice) throws IOException {
        List<DraftFile> all = output.hasKeys() ? keyedRows(output).export(files, choice) : manifest.files();
        String place = files.toString();
        int columns = output.schema().size();
        var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
        return all.isEmpty()
                ? context.emptyRDD()
                : Tasks.map(
                        context.parallelize(all, all.size()),
                        own -> RowStreams.concat(own, file -> file.open(Path.of(place), columns)));
    }

    private Staged append(BatchRows batch) {
        // The tasks can capture neither a path nor the batch.
        String place = files.toString();
        StructType schema = batch.schema();
        List<DraftFile> written = Tasks.run(batch.rows(), rows -> DraftFile.write(Path.of(place), schema, rows));
        return Staged.of(
                Receipt.ofWritten(written.stream().mapToLong(DraftFile::rows).sum()),
                attempt -> commit(
                        attempt,
                        Stream.concat(
                                        manifest.files().stream(),
                                        written.stream().filter(file -> file.rows() > 0))
                                .toList()));
    }

    private void commit(CommitAttempt attempt, List<DraftFile> all) throws IOException {
        DurableFiles.syncDirectory(files);
        manifest = new Manifest(attempt.marker(), all);
        MANIFEST.write(folder.resolve("manifest"), manifest);
    }

    /** Also finishes the last commit, whose file stays until the store has all of its rows. */
    private KeyedRows keyedRows(Output output) throws IOException {
        keyed = keyed != null ? keyed : new KeyedRows(folder.resolve("keyed"), output);
        for (DraftFile file : manifest.files()) {
            if (Files.exists(files.resolve(file.name()))) {
                keyed.apply(files, file);
                Files.delete(files.resolve(file.name()));
            }
        }
        return keyed;
    }

    private final class KeyedBinding implements Binding, KeyLookup, KeyScan {
        private final Output output;
        private final KeyedRows store;

        KeyedBinding(Output output, KeyedRows store) {
            this.output = output;
            this.store = store;
        }

        @Override
        public Staged stage(BatchRows batch) throws IOException {
            Spool.Content spooled = batch.context().scratch().spool().hold(batch.rows(), output.schema());
            SpooledRows rows = SpooledRows.of(
                    spooled,
                    Receipt.ofWritten(spooled.size()),
                    output.schema(),
                    batch.keyOrder() == BatchRows.KeyOrder.DISTINCT ? List.of() : output.keysIn(output.schema()));
            return Staged.of(rows.receipt(), attempt -> {
                var out = new DraftFile.Writer(files, output.schema());
                try (out) {
                    rows.<IOException>forEach((row, index) -> out.append(row));
                }
                commit(attempt, List.of(out.file()));
                keyedRows(output);
            });
        }

        @Override
        public long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
            Projection wanted = projectionOf(lookup.columns());
            for (int index = 0; index < lookup.keys().size(); index++) {
                InternalRow row = store.get(lookup.keys().get(index));
                if (row != null) {
                    found.take(index, wanted.apply(row).copy());
                }
            }
            return 0;
        }

        @Override
        public void scan(Scan scan) throws IOException {
            Projection wanted = projectionOf(scan.columns());
            store.forEach(row -> scan.take(wanted.apply(row)));
        }

        private Projection projectionOf(StructType columns) {
            return Projection.of(output.schema(), List.of(columns.fields()));
        }
    }

    @Override
    public void close() {
        Optional.ofNullable(keyed).ifPresent(KeyedRows::close);
    }
}
