package dev.weir.runtime.output.delta;

import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.expression.Constant;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads a Delta table for a lookup. Tasks spool its rows, as the driver could not hold a whole task's. */
public final class DeltaLookupTable implements LookupTable {
    private final DeltaConnector connector;
    private final SinkDirectory directory;
    private final Spool spool;
    private @Nullable TableLog log;

    public DeltaLookupTable(DeltaConnector connector, Path scratch) {
        this.connector = connector;
        this.directory = connector
                .context()
                .directory(connector.spec(), connector.context().plan().id());
        this.spool = new Spool(scratch);
    }

    @Override
    public LookupTable.Snapshot open() {
        if (log == null) {
            SparkSession spark = SparkSessions.beside(connector.sparkExtension().orElseThrow());
            spark.conf()
                    .set(
                            "spark.sql.session.timeZone",
                            connector.context().plan().timeZone());
            spark.conf().set(DeltaConnector.READER_BATCH_SIZE, 256);
            log = new TableLog(spark, directory, connector.spec().path());
        }
        TableLog table = log;
        org.apache.spark.sql.delta.Snapshot latest = inItsSession(table, table::snapshot);
        if (latest.version() < 0) {
            throw LookupTable.unavailable("there is no Delta table at " + directory.location());
        }
        return new Version(
                table,
                latest.version(),
                latest.metadata().id(),
                Plans.withPlainStrings(withoutMetadata(latest.schema())),
                spool);
    }

    /** A column's comment would count as a change of its type. */
    private static StructType withoutMetadata(StructType schema) {
        return DataTypes.createStructType(Arrays.stream(schema.fields())
                .map(field -> DataTypes.createStructField(field.name(), field.dataType(), true))
                .toList());
    }

    private static <T> T inItsSession(TableLog table, IOSupplier<T> work) {
        SparkSession active = SparkSession.active();
        SparkSession.setActiveSession(table.spark());
        try {
            return Uncheck.get(work);
        } finally {
            SparkSession.setActiveSession(active);
        }
    }

    private record Version(
            TableLog table,
            long number,
            String tableId,
            @Override StructType schema,
            Spool spool) implements LookupTable.Snapshot {
        @Override
        public Optional<String> version() {
            return Optional.of(tableId + " " + number);
        }

        @Override
        public void read(StructType columns, IOConsumer<InternalRow> rows) throws IOException {
            find(columns, Map.of(), rows);
        }

        @Override
        public void find(StructType columns, Map<StructField, Set<Object>> wanted, IOConsumer<InternalRow> rows)
                throws IOException {
            Column filter = wanted.entrySet().stream()
                    .map(column -> new Column(FieldPath.quote(column.getKey().name()))
                            .isInCollection(column.getValue().stream()
                                    .map(value ->
                                            new Constant(value, column.getKey().dataType()).column())
                                    .toList()))
                    .reduce(functions.lit(true), Column::and);
            try {
                inItsSession(
                                table,
                                () -> spool.hold(
                                        Datasets.internalRows(table.rowsAt(number)
                                                .filter(filter)
                                                .select(OutputColumns.columns(List.of(columns.fields())))),
                                        columns))
                        .<IOException>forEach((row, index) -> rows.accept(row));
            } finally {
                spool.clear();
            }
        }
    }
}
