package dev.weir.runtime.output.delta;

import dev.weir.runtime.spark.Trees;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.apache.spark.TaskContext;
import org.apache.spark.paths.SparkPath;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.delta.DeltaConfigs;
import org.apache.spark.sql.delta.GeneratedColumn;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.delta.util.DeltaFileOperations;
import org.apache.spark.sql.execution.datasources.FileFormat;
import org.apache.spark.sql.execution.datasources.PartitionedFile;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.Function1;
import scala.collection.immutable.Map$;

/**
 * Reads some columns of a plain table's files, in a task and with no query to plan.
 *
 * @param read what the reader gives: the columns that are in the files, and then those of the partition
 */
record PlainFiles(
        String table,
        StructType wanted,
        StructType read,
        Function1<PartitionedFile, scala.collection.Iterator<InternalRow>> reader)
        implements Serializable {
    /** With any other, a row is more than its values in a file, or a writer has more to do. */
    private static final Set<String> PLAIN_FEATURES = Set.of(
            "appendOnly", "invariants", "checkConstraints", "changeDataFeed", "generatedColumns", "timestampNtz");

    /** Whether the table has just these columns, and nothing in use that only Delta's own commands know how to keep. */
    static boolean isPlain(Snapshot table, StructType columns) {
        return holdsJust(table, columns)
                && !(Boolean) DeltaConfigs.IS_APPEND_ONLY().fromMetaData(table.metadata())
                && !(Boolean) DeltaConfigs.CHANGE_DATA_FEED().fromMetaData(table.metadata());
    }

    /** As {@link #isPlain}, for a writer that only adds files. */
    static boolean holdsJust(Snapshot table, StructType columns) {
        Metadata metadata = table.metadata();
        return table.protocol()
                        .implicitlyAndExplicitlySupportedFeatures()
                        .forall(feature -> PLAIN_FEATURES.contains(feature.name()))
                && !GeneratedColumn.hasGeneratedColumns(metadata.schema())
                && !CharVarcharUtils.hasCharVarchar(CharVarcharUtils.getRawSchema(metadata.schema()))
                && typed(metadata.schema()).equals(typed(columns));
    }

    private static Set<List<String>> typed(StructType schema) {
        return Set.copyOf(Arrays.stream(schema.fields())
                .map(column -> List.of(column.name(), column.dataType().catalogString()))
                .toList());
    }

    static PlainFiles of(SparkSession spark, Snapshot table, StructType wanted) {
        Metadata metadata = table.metadata();
        StructType inFiles = DataTypes.createStructType(Arrays.stream(wanted.fields())
                .filter(column -> !metadata.partitionColumns().contains(column.name()))
                .toList());
        StructType read = inFiles;
        for (StructField column : metadata.partitionSchema().fields()) {
            read = read.add(column);
        }
        return new PlainFiles(
                table.deltaLog().dataPath().toString(),
                wanted,
                read,
                table.deltaLog()
                        .fileFormat(table.protocol(), metadata)
                        .buildReaderWithPartitionValues(
                                spark,
                                metadata.dataSchema(),
                                metadata.partitionSchema(),
                                inFiles,
                                Trees.seq(List.of()),
                                Map$.MODULE$
                                        .<String, String>empty()
                                        .updated(FileFormat.OPTION_RETURNING_BATCH(), "false"),
                                table.deltaLog().newDeltaHadoopConf()));
    }

    /** The rows from one position up to another. Each is valid until the next is asked for. */
    Rows open(DeltaFile file, long from, long to) {
        scala.collection.Iterator<InternalRow> source = reader.apply(new PartitionedFile(
                file.partition(),
                SparkPath.fromPath(
                        DeltaFileOperations.absolutePath(table, file.add().path())),
                0,
                file.add().size(),
                new String[0],
                file.add().modificationTime(),
                file.add().size(),
                Map$.MODULE$.empty()));
        return new Rows(source, from, to, inWantedOrder());
    }

    private UnsafeProjection inWantedOrder() {
        return UnsafeProjection.create(Trees.seq(Arrays.stream(wanted.fields())
                .<Expression>map(column -> new BoundReference(read.fieldIndex(column.name()), column.dataType(), true))
                .toList()));
    }

    static final class Rows implements Iterator<InternalRow>, Closeable {
        private final scala.collection.Iterator<InternalRow> source;
        private final long from;
        private final long to;
        private final UnsafeProjection projection;
        private final TaskContext task = TaskContext.get();
        private long position;

        private Rows(scala.collection.Iterator<InternalRow> source, long from, long to, UnsafeProjection projection) {
            this.source = source;
            this.from = from;
            this.to = to;
            this.projection = projection;
        }

        @Override
        public boolean hasNext() {
            task.killTaskIfInterrupted();
            for (; position < from && source.hasNext(); position++) {
                source.next();
            }
            return position < to && source.hasNext();
        }

        @Override
        public InternalRow next() {
            position++;
            return projection.apply(source.next());
        }

        @Override
        public void close() throws IOException {
            if (source instanceof Closeable open) {
                open.close();
            }
        }
    }
}
