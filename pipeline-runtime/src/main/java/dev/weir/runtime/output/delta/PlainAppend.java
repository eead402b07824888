package dev.weir.runtime.output.delta;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.spark.Trees;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.delta.constraints.Constraints;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/**
 * A batch whose files its own tasks have written, so that its rows need no spool and Delta no query.
 */
record PlainAppend(SparkSession spark, StagingArea stage, List<AppendTask.Result> results, Receipt receipt) {
    /** Their text is the same in every zone and for every writer. */
    private static final Set<String> FOLDER_TYPES =
            Set.of("string", "byte", "short", "integer", "long", "date", "boolean");

    /** Each asks Delta's own writer for other files than Weir's. */
    private static final List<String> FILE_SETTINGS = List.of(
            "spark.sql.parquet.compression.codec",
            DeltaWriter.MAX_ROWS,
            "spark.databricks.delta.optimizeWrite.",
            "spark.databricks.delta.autoCompact.",
            "spark.databricks.delta.stats.",
            "delta.autoOptimize",
            "delta.randomizeFilePrefixes");

    /** Whether Delta's own append would do nothing but write the rows as they are. */
    static boolean suits(SparkSession spark, Snapshot table, StructType stored, List<String> partitionBy) {
        if (table.version() < 0) {
            return false;
        }
        Metadata metadata = table.metadata();
        return PlainFiles.holdsJust(table, OutputColumns.visible(stored))
                && Constraints.getAll(metadata, spark).isEmpty()
                && (partitionBy.isEmpty() || inLowerCase(partitionBy).equals(inLowerCase(partitionsOf(table))))
                && Arrays.stream(metadata.partitionSchema().fields())
                        .allMatch(column ->
                                FOLDER_TYPES.contains(column.dataType().typeName()))
                && !metadata.configuration().keysIterator().exists(PlainAppend::shapesFiles)
                && !spark.conf().getAll().keysIterator().exists(PlainAppend::shapesFiles);
    }

    private static boolean shapesFiles(String setting) {
        return FILE_SETTINGS.stream().anyMatch(setting::startsWith);
    }

    private static List<String> inLowerCase(List<String> names) {
        return names.stream().map(name -> name.toLowerCase(Locale.ROOT)).toList();
    }

    private static List<String> partitionsOf(Snapshot table) {
        return List.of(table.metadata().partitionSchema().fieldNames());
    }

    /** Runs the batch. Its files are staged, and their names have that prefix. */
    static PlainAppend write(
            SparkSession spark,
            BatchRows batch,
            Snapshot table,
            DeltaColumns columns,
            StagingArea stage,
            String prefix) {
        BatchRows.Results<AppendTask.Result> tasks = batch.write(new AppendTask(
                stage, prefix + "part", columns.checks(), columns.stored(), partitionsOf(table), table.statsSchema()));
        return new PlainAppend(spark, stage, tasks.all(), tasks.receipt());
    }

    /** Moves the files into the table's directory, where no reader of the table sees them before the commit. False if one has gone. */
    boolean publish() throws IOException {
        List<VolumeStaging.File> files =
                results.stream().flatMap(result -> result.files().stream()).toList();
        return stage.publish(files) == files.size();
    }

    void commit(Snapshot table, List<String> partitionBy, Stamp stamp) {
        List<AddFile> files =
                results.stream().flatMap(result -> result.actions().stream()).toList();
        OptimisticTransaction transaction = table.deltaLog().startTransaction(Option.empty(), Option.apply(table));
        DeltaWriter.count(
                spark,
                transaction,
                Map.of(
                        "numFiles", files.size(),
                        "numOutputRows", receipt().written(),
                        "numOutputBytes",
                                files.stream().mapToLong(AddFile::size).sum()));
        stamp.commit(
                transaction,
                files,
                new DeltaOperations.Write(
                        SaveMode.Append,
                        Option.apply(Trees.seq(partitionBy)),
                        Option.empty(),
                        Option.apply(stamp.userMetadata())));
    }
}
