package dev.weir.runtime.output.delta;

import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.row.Projection;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.paths.SparkPath;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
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
 * Reads some columns of a {@linkplain DirectAppend#isSimpleTable simple} table's files inside a task, without planning a query.
 *
 * @param read the schema of the reader's rows: the columns in the files, followed by the partition columns
 */
record DeltaFileReader(
        String table,
        StructType wanted,
        StructType read,
        Function1<PartitionedFile, scala.collection.Iterator<InternalRow>> reader)
        implements Serializable {

    static DeltaFileReader of(SparkSession spark, Snapshot table, StructType wanted) {
        Metadata metadata = table.metadata();
        StructType inFiles = DataTypes.createStructType(Arrays.stream(wanted.fields())
                .filter(column -> !metadata.partitionColumns().contains(column.name()))
                .toList());
        StructType read = inFiles;
        for (StructField column : metadata.partitionSchema().fields()) {
            read = read.add(column);
        }
        return new DeltaFileReader(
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

    /** Opens the rows from position {@code from} up to, and excluding, {@code to}. Each row is valid until the next is read. */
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
        return new Rows(source, from, to, Projection.of(read, List.of(wanted.fields())));
    }

    static final class Rows implements Iterator<InternalRow>, Closeable {
        private final scala.collection.Iterator<InternalRow> source;
        private final long from;
        private final long to;
        private final Projection projection;
        private final TaskContext task = TaskContext.get();
        private long position;

        private Rows(scala.collection.Iterator<InternalRow> source, long from, long to, Projection projection) {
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
