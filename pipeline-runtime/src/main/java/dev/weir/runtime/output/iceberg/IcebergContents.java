package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.spark.task.RowStreams;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.spark.api.java.JavaSparkContext;
import scala.collection.JavaConverters;

/** The rows of a table's current snapshot, for an audit. */
final class IcebergContents {
    private IcebergContents() {}

    /** A file that the snapshot names and the store lacks shows as missing rows. */
    static Contents of(Optional<GuardedTable> found, Contents.Request request, boolean onePerKey) throws IOException {
        if (found.isEmpty()) {
            return new Contents(request::none, onePerKey, true, List.of());
        }
        TableFiles files = found.get().files();
        List<FileScanTask> tasks = new ArrayList<>();
        try (CloseableIterable<FileScanTask> planned =
                found.get().table().newScan().planFiles()) {
            planned.forEach(tasks::add);
        }
        var spark = JavaSparkContext.fromSparkContext(request.spark().sparkContext());
        return new Contents(
                () -> spark.parallelize(tasks, Math.max(1, Math.min(tasks.size(), spark.defaultParallelism())))
                        .filter(file -> files.store()
                                .newInputFile(file.file().location())
                                .exists())
                        .mapPartitions(each -> {
                            var json = new RowJson(TableFiles.sparkType(files.schema()), "UTC");
                            return JavaConverters.asJavaIterator(JavaConverters.asScalaIterator(
                                            RowStreams.concat(each, file -> files.read(file, files.schema())))
                                    .map(json::render));
                        }),
                onePerKey,
                true,
                List.of());
    }
}
