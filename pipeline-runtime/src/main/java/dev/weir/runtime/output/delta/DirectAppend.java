package dev.weir.runtime.output.delta;

import dev.weir.runtime.common.volume.StagingArea;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.spark.Trees;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.delta.GeneratedColumn;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.delta.constraints.Constraints;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/** Appends the files that a batch's own tasks have written, so that the rows need no spool and Delta plans no query. */
record DirectAppend(List<AppendTask.Written> files, long rows, List<String> partitionBy) {
    /** With any other table feature, a row is more than its values in a file, or a writer has further duties. */
    private static final Set<String> SIMPLE_FEATURES = Set.of(
            "appendOnly", "invariants", "checkConstraints", "changeDataFeed", "generatedColumns", "timestampNtz");

    /** A partition value of these types has the same text in every time zone and for every writer. */
    private static final Set<String> PARTITION_TYPES =
            Set.of("string", "byte", "short", "integer", "long", "date", "boolean");

    /** Each of these settings asks for files that differ from Weir's, so Delta's own writer must write them. */
    private static final List<String> FILE_SETTINGS = List.of(
            "spark.sql.parquet.compression.codec",
            DeltaWriter.MAX_RECORDS_PER_FILE,
            "spark.databricks.delta.optimizeWrite.",
            "spark.databricks.delta.autoCompact.",
            "spark.databricks.delta.stats.",
            "delta.autoOptimize",
            "delta.randomizeFilePrefixes");

    /** Whether Delta's own append would only write the rows unchanged, so that a direct append has the same result. */
    static boolean supports(SparkSession spark, Snapshot table, StructType stored, List<String> partitionBy) {
        if (table.version() < 0) {
            return false;
        }
        Metadata metadata = table.metadata();
        return isSimpleTable(table, OutputColumns.visible(stored))
                && Constraints.getAll(metadata, spark).isEmpty()
                && (partitionBy.isEmpty() || inLowerCase(partitionBy).equals(inLowerCase(partitionsOf(table))))
                && Arrays.stream(metadata.partitionSchema().fields())
                        .allMatch(column ->
                                PARTITION_TYPES.contains(column.dataType().typeName()))
                && !metadata.configuration().keysIterator().exists(DirectAppend::isFileSetting)
                && !spark.conf().getAll().keysIterator().exists(DirectAppend::isFileSetting);
    }

    /** Whether the table has exactly these columns, and uses no feature that only Delta's own commands can maintain. */
    static boolean isSimpleTable(Snapshot table, StructType columns) {
        Metadata metadata = table.metadata();
        return table.protocol()
                        .implicitlyAndExplicitlySupportedFeatures()
                        .forall(feature -> SIMPLE_FEATURES.contains(feature.name()))
                && !GeneratedColumn.hasGeneratedColumns(metadata.schema())
                && !CharVarcharUtils.hasCharVarchar(CharVarcharUtils.getRawSchema(metadata.schema()))
                && namesAndTypes(metadata.schema()).equals(namesAndTypes(columns));
    }

    private static Set<List<String>> namesAndTypes(StructType schema) {
        return Set.copyOf(Arrays.stream(schema.fields())
                .map(column -> List.of(column.name(), column.dataType().catalogString()))
                .toList());
    }

    private static boolean isFileSetting(String setting) {
        return FILE_SETTINGS.stream().anyMatch(setting::startsWith);
    }

    private static List<String> inLowerCase(List<String> names) {
        return names.stream().map(name -> name.toLowerCase(Locale.ROOT)).toList();
    }

    static List<String> partitionsOf(Snapshot table) {
        return List.of(table.metadata().partitionSchema().fieldNames());
    }

    /** Moves the files into the table's directory, where readers ignore them until the commit. Returns false if one is missing. */
    boolean publish(StagingArea stage) throws IOException {
        return stage.publish(files.stream().map(AppendTask.Written::staged).toList()) == files.size();
    }

    void commit(SparkSession spark, PendingCommit commit) {
        commit(spark, commit, SaveMode.Append, transaction -> List.of());
    }

    /** {@code removals} gives the commit's other actions. */
    void commit(
            SparkSession spark,
            PendingCommit commit,
            SaveMode mode,
            Function<OptimisticTransaction, List<? extends Action>> removals) {
        List<AddFile> actions = files.stream().map(AppendTask.Written::action).toList();
        long bytes = actions.stream().mapToLong(AddFile::size).sum();
        OptimisticTransaction transaction = TableLog.startTransaction(commit.base());
        PendingCommit.addMetrics(
                spark, transaction, Map.of("numFiles", files.size(), "numOutputRows", rows, "numOutputBytes", bytes));
        commit.commit(
                transaction,
                Stream.<Action>concat(removals.apply(transaction).stream(), actions.stream())
                        .toList(),
                commit.writeOperation(mode, Option.apply(Trees.seq(partitionBy))));
    }
}
