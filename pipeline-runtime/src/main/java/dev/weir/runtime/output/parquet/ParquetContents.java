package dev.weir.runtime.output.parquet;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.spark.files.DataFiles;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.spark.api.java.JavaRDD;

/** Reads a directory for an audit as any other engine would: every file that is not hidden, whatever the manifest says. */
final class ParquetContents {
    private static final Pattern WEIR_FILE_NAME = Pattern.compile("part-\\w+-(\\p{XDigit}{8})(-[0-9]+){3}\\.parquet");

    private final Contents.Request request;
    private final Path root;
    private final Configuration hadoop;
    private final List<FileStatus> files = new ArrayList<>();
    private final List<String> remarks = new ArrayList<>();
    private long foreignFiles;

    private ParquetContents(SinkDirectory directory, Contents.Request request) {
        directory.sparkSettings().forEach(request.spark().conf()::set);
        request.spark().conf().set("spark.sql.sources.partitionColumnTypeInference.enabled", false);
        this.request = request;
        this.root = new Path(directory.location());
        this.hadoop = DataFiles.hadoopSettings(request.spark());
    }

    static Contents of(SinkDirectory directory, Contents.Request request) throws IOException {
        var found = new ParquetContents(directory, request);
        FileSystem store = found.root.getFileSystem(found.hadoop);
        if (store.exists(found.root)) {
            found.list(store, found.root);
        }
        if (found.foreignFiles > 0) {
            found.remarks.add(found.foreignFiles + " files of other pipelines or epochs were left out.");
        }
        return new Contents(found::rows, false, true, found.remarks);
    }

    private void list(FileSystem store, Path folder) throws IOException {
        for (FileStatus entry : store.listStatus(folder)) {
            String name = entry.getPath().getName();
            if (name.startsWith(".") || (name.startsWith("_") && !name.contains("="))) {
                continue;
            }
            Matcher byWeir = WEIR_FILE_NAME.matcher(name);
            if (entry.isDirectory()) {
                list(store, entry.getPath());
            } else if (byWeir.matches() && !request.queryId().toString().startsWith(byWeir.group(1))) {
                foreignFiles++;
            } else {
                files.add(entry);
            }
        }
    }

    /** An edit may have changed a column's type, so only files of one schema and depth are read together. */
    private JavaRDD<String> rows() {
        Map<String, List<String>> bySchema = new HashMap<>();
        for (FileStatus file : files) {
            schemaOf(file)
                    .ifPresent(schema -> bySchema.computeIfAbsent(
                                    file.getPath().depth() + schema, first -> new ArrayList<>())
                            .add(file.getPath().toString()));
        }
        return bySchema.values().stream()
                .map(paths -> Contents.json(request.spark()
                        .read()
                        .option("basePath", root.toString())
                        .option("__globPaths__", false)
                        .parquet(paths.toArray(String[]::new))))
                .reduce(request.none(), JavaRDD::union);
    }

    private Optional<String> schemaOf(FileStatus file) {
        try (ParquetFileReader reader = ParquetFileReader.open(HadoopInputFile.fromStatus(file, hadoop))) {
            return Optional.of(reader.getFileMetaData().getSchema().toString());
        } catch (IOException | RuntimeException e) {
            remarks.add(file.getPath() + " cannot be read as Parquet (" + Failure.rootCause(e) + ").");
            return Optional.empty();
        }
    }
}
