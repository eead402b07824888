package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.SchemaGrowth;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.WrittenFiles;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.CommitConflictException;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.TableLayout;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.apache.commons.io.function.IOBiConsumer;
import org.apache.iceberg.AppendFiles;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.UpdateSchema;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Type;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Tasks write the table's files, and one commit adds them. Upserts are spooled first, to find the rows that they replace. */
record IcebergBinding(
        IcebergTable table,
        Output output,
        TableDefinition definition,
        PipelinePlan plan,
        IcebergErrors errors,
        TableRequest request)
        implements Binding, KeyLookup, KeyScan, Replaceable {
    /** Creates a missing table, and checks that the output fits. The schema of an existing table changes only when there are rows. */
    void requireFit() throws IOException {
        errors.run(() -> requireNonNull(fit(table.load(definition), false)));
    }

    @Override
    public Staged stage(BatchRows batch) throws IOException {
        return errors.call(() -> {
            FencedOperations target = table.load(definition);
            TableLayout layout = fit(target, true);
            return output.hasKeys()
                    ? upsert(batch, target, layout)
                    : write(batch, target, layout, (written, attempt) -> {
                        AppendFiles update = target.table().newAppend();
                        written.data().forEach(update::appendFile);
                        table.commit(update, written, attempt);
                    });
        });
    }

    @Override
    public long count(@Nullable TimeRange range) throws IOException {
        return table.exists()
                ? errors.call(() -> new IcebergOverwrite(request.spark(), table.load(definition), range).count())
                : 0;
    }

    @Override
    public boolean isEmpty() throws IOException {
        return !table.exists()
                || errors.call(() -> {
                    try (CloseableIterable<FileScanTask> files =
                            table.load(definition).table().newScan().planFiles()) {
                        return !files.iterator().hasNext();
                    }
                });
    }

    @Override
    public Staged stageReplacement(BatchRows rows, @Nullable TimeRange range) throws IOException {
        return errors.call(() -> {
            FencedOperations target = table.load(definition);
            return write(rows, target, fit(target, true), (written, attempt) -> {
                // Writing the rows may have taken long, and a compaction meanwhile is no conflict.
                target.reload();
                new IcebergOverwrite(request.spark(), target, range).commit(table, written, attempt);
            });
        });
    }

    private Staged write(
            BatchRows batch,
            FencedOperations target,
            TableLayout layout,
            IOBiConsumer<WrittenFiles, CommitAttempt> commit) {
        TableFiles files = target.files();
        BatchRows.Results<WrittenFiles> tasks = batch.write(gate -> {
            NewFiles out = files.writer();
            out.write(gate.rowsPassing(layout.checks().create()));
            return out.written();
        });
        WrittenFiles written = WrittenFiles.concat(tasks.all());
        return Staged.of(tasks.receipt(), attempt -> errors.run(() -> commit.accept(written, attempt)));
    }

    private Staged upsert(BatchRows batch, FencedOperations target, TableLayout layout) throws IOException {
        SpooledRows rows = batch.spool(layout.checks(), layout.schema(), layout.keys());
        var search = new KeySearch(target.files(), layout, rows.content(), rows.superseded());
        return Staged.of(
                rows.receipt(),
                attempt -> errors.run(() -> {
                    batch.readVersion().ifPresent(read -> requireSameRows(read, target));
                    replaceRows(target, search, attempt);
                }));
    }

    /** A retry searches for the rows again and rewrites no data file, so that only a write of the same keys can conflict with it. */
    private void replaceRows(FencedOperations target, KeySearch search, CommitAttempt attempt) throws IOException {
        try {
            UpsertFiles files = UpsertFiles.write(request.spark(), target.table(), search, !attempt.isRetry());
            table.commit(files.toRowDelta(target.table()), files.written(), attempt);
        } catch (Exception e) {
            // A file goes missing when another writer compacts the table and expires its history.
            if ((IcebergErrors.isConflict(e) || Failure.isCausedBy(e, NotFoundException.class))
                    && target.reload().schema().sameSchema(search.files().schema())) {
                throw new CommitConflictException(errors.failureOf(e));
            }
            throw e;
        }
    }

    private void requireSameRows(long readSequenceNumber, FencedOperations target) {
        if (target.lastSeen().snapshots().stream()
                .anyMatch(each -> each.sequenceNumber() > readSequenceNumber
                        && !DataOperations.REPLACE.equals(each.operation()))) {
            throw Fault.TRANSIENT.failure(
                    errors.table(), "another writer has changed rows since their versions were read", null);
        }
    }

    @Override
    public long find(Lookup lookup, Lookup.RowConsumer found) throws IOException {
        return errors.call(() -> {
            FencedOperations target = table.load(definition);
            long read = target.lastSeen().lastSequenceNumber();
            readRows(target, fit(target, true), lookup, found);
            return read;
        });
    }

    @Override
    public void scan(Scan scan) throws IOException {
        if (!table.exists()) {
            return;
        }
        errors.run(() -> {
            FencedOperations target = table.load(definition);
            StructType columns = DataTypes.createStructType(fit(target, true).columnsFor(scan.columns()));
            TableFiles files = target.files();
            var read = new Schema(Arrays.stream(columns.fieldNames())
                    .map(files.schema().asStruct()::field)
                    .toList());
            Spool spool = request.scratch().spool();
            spool.clear();
            List<Spool.Part> parts = Tasks.distribute(
                    request.spark(),
                    TableFiles.plan(target.table().newScan()),
                    each -> spool.add(RowStreams.concat(each, file -> files.read(file, read)), columns));
            scan.takeSpooled(errors.table(), new Spool.Content(parts), columns);
        });
    }

    private void readRows(FencedOperations target, TableLayout layout, Lookup lookup, Lookup.RowConsumer found)
            throws IOException {
        RowCheck check = layout.checks().create();
        List<Integer> indexes = new ArrayList<>();
        List<InternalRow> keys = new ArrayList<>();
        for (int index = 0; index < lookup.keys().size(); index++) {
            InternalRow key = Lookup.asStored(lookup.keys().get(index), check);
            if (key != null) {
                indexes.add(index);
                keys.add(key);
            }
        }
        Spool spool = request.scratch().spool();
        spool.clear();
        var spooledKeys = new Spool.Content(List.of(spool.add(keys.iterator(), layout.schema())));
        StructType columns = DataTypes.createStructType(layout.columnsFor(lookup.columns()));
        var search = new KeySearch(target.files(), layout, spooledKeys, new BitSet());
        Spool.Content rows = search.read(request.spark(), target.table(), columns, spool);
        lookup.findInSpool(errors.table(), rows, columns, (index, values) -> found.take(indexes.get(index), values));
    }

    /** Commits new columns and wider types only if every column then fits. */
    private TableLayout fit(FencedOperations target, boolean commitsGrowth) {
        TableMetadata metadata = target.current();
        IcebergColumns.requireWritable(errors.table(), metadata, output);
        List<SchemaGrowth.Change> changes = new SchemaGrowth(
                        SparkSchemaUtil.convert(metadata.schema()),
                        SparkSchemaUtil.convert(definition.schema()),
                        IcebergMigration::promotes)
                .changes();

        UpdateSchema update = target.table().updateSchema();
        changes.forEach(change -> apply(change, update));
        Schema schema = changes.isEmpty() ? metadata.schema() : update.apply();
        TableLayout layout = IcebergColumns.layout(errors.table(), output, plan.zone(), schema, metadata.spec());
        if (commitsGrowth && !changes.isEmpty()) {
            table.requireOwnMarker(metadata);
            update.commit();
        }
        return layout;
    }

    private static void apply(SchemaGrowth.Change change, UpdateSchema update) {
        String parent = change.parent().isEmpty() ? null : String.join(".", change.parent());
        Type type = SparkSchemaUtil.convert(change.type());
        if (change.isNew()) {
            update.addColumn(parent, change.name(), type);
        } else {
            update.updateColumn(parent == null ? change.name() : parent + "." + change.name(), type.asPrimitiveType());
        }
    }
}
