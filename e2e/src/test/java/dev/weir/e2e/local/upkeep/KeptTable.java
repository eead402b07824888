package dev.weir.e2e.local.upkeep;

import static dev.weir.e2e.local.support.LocalPipeline.ids;

import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.services.Python;
import dev.weir.e2e.services.Unchecked;
import dev.weir.e2e.services.Wait;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** What upkeep has done to a Delta or an Iceberg table in {@code out}, as delta-rs and PyIceberg see it. */
record KeptTable(Destination sink, LocalPipeline pipeline) {
    Path path() {
        return pipeline.volume.resolve("out");
    }

    /** A table of so many files with one row each, which upkeep has left alone. */
    KeptTable fill(int first, int last) {
        pipeline.send(ids(first, last));
        // Delta's batches are slow, so there one batch makes them all.
        pipeline.edit(
                        sink == Destination.DELTA
                                ? "sparkConf: {spark.sql.files.maxRecordsPerFile: '1'}"
                                : "trigger: {maxRecords: 1}")
                .edit("upkeep: {compact: false}")
                .runOnce();
        pipeline.edit("{sparkConf: null, upkeep: {compact: null}, trigger: {maxRecords: null}}");
        return this;
    }

    /** Of each version that can still be read, oldest first: how many rows it has. */
    List<Integer> history() {
        String code = sink == Destination.DELTA
                ? "for commit in reversed(list(delta(path).history())): print(delta(path, commit['version']).to_pyarrow_table().num_rows)"
                : "table = iceberg({'path': path})\nfor each in table.snapshots(): print(table.scan(snapshot_id=each.snapshot_id).to_arrow().num_rows)";
        return python(code).stream().map(Integer::valueOf).toList();
    }

    /** The names of the files that the current version is made of. */
    List<String> live() {
        return python(
                        sink == Destination.DELTA
                                ? "print(*delta(path).file_uris(), sep='\\n')"
                                : "print(*iceberg({'path': path}).inspect.files()['file_path'].to_pylist(), sep='\\n')")
                .stream()
                .map(KeptTable::nameOf)
                .toList();
    }

    /** The names of the data files and manifests on the disk that no version reaches. Of Delta's versions, only the current one counts. */
    List<String> unreached() {
        Set<String> reached = new HashSet<>(
                sink == Destination.DELTA
                        ? live()
                        : python("""
                table = iceberg({'path': path})
                for each in table.snapshots():
                    print(each.manifest_list)
                    for manifest in each.manifests(table.io):
                        print(manifest.manifest_path, *(entry.data_file.file_path for entry in manifest.fetch_manifest_entry(table.io)), sep='\\n')
                """).stream().map(KeptTable::nameOf).toList());
        return Unchecked.get(() -> {
            try (Stream<Path> tree = Files.walk(path())) {
                return tree.map(Path::toString)
                        .filter(file -> file.matches(".*\\.(parquet|avro)") && !file.contains("_delta_log"))
                        .map(KeptTable::nameOf)
                        .filter(name -> !reached.contains(name))
                        .toList();
            }
        });
    }

    /** Waits until all that the table has is older than {@code retain: 1s}. */
    void age() {
        Instant old = Instant.now().plusMillis(1100);
        Wait.patiently().until(() -> Instant.now().isAfter(old));
    }

    private List<String> python(String code) {
        return Python.run(code, Map.of("path", path().toString())).lines().toList();
    }

    private static String nameOf(String file) {
        return file.substring(file.lastIndexOf('/') + 1);
    }
}
