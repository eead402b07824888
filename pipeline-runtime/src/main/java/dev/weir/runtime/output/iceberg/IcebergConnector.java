package dev.weir.runtime.output.iceberg;

import com.google.common.collect.Iterators;
import dev.weir.api.spec.IcebergSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.output.iceberg.catalog.TableLoader;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.spark.task.RowStreams;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.TableOperations;
import org.apache.spark.api.java.JavaSparkContext;

/** Writes an Iceberg table, one snapshot for each batch that has rows. */
public final class IcebergConnector implements Connector, Scannable {
    private final IcebergSpec spec;
    private final ConnectorContext context;
    private final IcebergErrors errors;

    /** The catalog may use the source's Secrets, so errors must redact their values too. */
    public IcebergConnector(IcebergSpec spec, SourceSpec source, ConnectorContext context) {
        this.spec = spec;
        this.context = context;
        this.errors = new IcebergErrors(
                "Iceberg table " + spec.target(),
                context.secrets(),
                spec.secretNames(source).toList());
    }

    @Override
    public void validate(Output output, Problems problems) {
        problems.attempt(() -> TableDefinition.of(spec, output, context.plan().retain()));
    }

    /** Each task that searches for keys holds all keys of the batch in memory. */
    @Override
    public int maxUpserts() {
        return SpooledKeys.MAX_KEYS;
    }

    @Override
    public Table open(TableRequest request) throws IOException {
        return errors.call(() -> {
            TableLoader loader = TableLoader.open(spec, context, false);
            request.resources().register(loader::close);
            return new IcebergTable(spec, loader, errors, context, request);
        });
    }

    @Override
    public Contents scan(Output output, Contents.Request request) throws IOException {
        Contents.Rows rows = errors.call(() -> {
            try (TableLoader loader = TableLoader.open(spec, context, true)) {
                Optional<TableOperations> found = loader.find();
                return found.isEmpty()
                        ? request::none
                        : rowsOf(new FencedOperations(found.get(), context.volume()), request);
            }
        });
        return new Contents(rows, output.hasKeys(), true, List.of());
    }

    /** Reads the current snapshot. A data file that is gone from the storage shows as missing rows. */
    private static Contents.Rows rowsOf(FencedOperations table, Contents.Request request) throws IOException {
        TableFiles files = table.files();
        List<FileScanTask> tasks = TableFiles.plan(table.table().newScan());
        var spark = JavaSparkContext.fromSparkContext(request.spark().sparkContext());
        return () -> spark.parallelize(tasks, Math.max(1, Math.min(tasks.size(), spark.defaultParallelism())))
                .filter(file -> files.io().newInputFile(file.file().location()).exists())
                .mapPartitions(each -> Iterators.transform(
                        RowStreams.concat(each, file -> files.read(file, files.schema())),
                        new RowJson(TableFiles.sparkType(files.schema()), "UTC")::render));
    }
}
