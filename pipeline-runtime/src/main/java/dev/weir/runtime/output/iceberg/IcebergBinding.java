package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.SchemaGrowth;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.Written;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.CommitConflictException;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.Maintained;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.output.table.Staged;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.upkeep.ManagedTable;
import java.io.IOException;
import java.util.List;
import org.apache.iceberg.AppendFiles;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.UpdateSchema;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Type;

/** Tasks write the table's files, and one commit adds them. Upserts are spooled first, to find the rows that they replace. */
record IcebergBinding(
        IcebergTable table,
        Output output,
        NewTable wanted,
        PipelinePlan plan,
        IcebergErrors errors,
        TableRequest request)
        implements Binding, KeyLookup, Maintained {
    /** Creates a missing table, but leaves the schema of one that exists as it is until there are rows. */
    void requireFit() throws IOException {
        errors.sort(() -> requireNonNull(fit(table.load(wanted), false)));
    }

    @Override
    public Staged stage(BatchRows batch) throws IOException {
        return errors.sorting(() -> {
            GuardedTable target = table.load(wanted);
            IcebergColumns columns = fit(target, true);
            return output.hasKeys() ? upsert(batch, target, columns) : append(batch, target, columns);
        });
    }

    private Staged append(BatchRows batch, GuardedTable target, IcebergColumns columns) {
        TableFiles files = target.files();
        BatchRows.Results<Written> tasks = batch.write(gate -> {
            NewFiles out = files.writer();
            out.write(gate.rowsPassing(columns.checks().create()));
            return out.written();
        });
        Written written = Written.all(tasks.all());
        return Staged.of(
                tasks.receipt(),
                attempt -> errors.sort(() -> {
                    AppendFiles update = target.table().newAppend();
                    written.data().forEach(update::appendFile);
                    table.commit(update, written, attempt);
                }));
    }

    private Staged upsert(BatchRows batch, GuardedTable target, IcebergColumns columns) throws IOException {
        SpooledRows rows = batch.spool(columns.checks(), columns.stored(), columns.keys());
        var search = new KeySearch(target.files(), columns, rows.content(), rows.superseded());
        return Staged.of(
                rows.receipt(),
                attempt -> errors.sort(() -> {
                    batch.readVersion().ifPresent(read -> requireSameRows(read, target));
                    replaceRows(target, search, attempt);
                }));
    }

    /** A retry looks for the rows again, and rewrites no file, so that only another write of the same keys is in its way. */
    private void replaceRows(GuardedTable target, KeySearch search, CommitAttempt attempt) throws IOException {
        try {
            Replacement replacement = Replacement.write(request.spark(), target.table(), search, !attempt.isRetry());
            table.commit(replacement.updateOf(target.table()), replacement.files(), attempt);
        } catch (Exception e) {
            // A file goes missing when another writer compacts the table and expires its history.
            if ((IcebergErrors.isClash(e) || Failure.isCausedBy(e, NotFoundException.class))
                    && target.reload().schema().sameSchema(search.files().schema())) {
                throw new CommitConflictException(errors.failureOf(e));
            }
            throw e;
        }
    }

    private void requireSameRows(long readSequenceNumber, GuardedTable target) {
        if (target.lastSeen().snapshots().stream()
                .anyMatch(each -> each.sequenceNumber() > readSequenceNumber
                        && !DataOperations.REPLACE.equals(each.operation()))) {
            throw Fault.TRANSIENT.failure(
                    errors.table(), "another writer has changed rows since their versions were read", null);
        }
    }

    @Override
    public long find(Lookup lookup, Lookup.Found found) throws IOException {
        return errors.sorting(() -> {
            GuardedTable target = table.load(wanted);
            long read = target.lastSeen().lastSequenceNumber();
            new IcebergLookup(
                            request.spark(),
                            target,
                            fit(target, true),
                            request.scratch().spool(),
                            errors.table())
                    .find(lookup, found);
            return read;
        });
    }

    /** The table's schema grows only if every column then fits. */
    private IcebergColumns fit(GuardedTable target, boolean grows) {
        TableMetadata metadata = target.current();
        IcebergColumns.requireWritable(errors.table(), metadata, output);
        List<SchemaGrowth.Change> changes = new SchemaGrowth(
                        SparkSchemaUtil.convert(metadata.schema()),
                        SparkSchemaUtil.convert(wanted.schema()),
                        IcebergMigration::promotes)
                .changes();
        if (changes.isEmpty()) {
            return IcebergColumns.of(errors.table(), output, plan.zone(), metadata.schema(), metadata.spec());
        }
        UpdateSchema update = target.table().updateSchema();
        changes.forEach(change -> apply(change, update));
        IcebergColumns columns =
                IcebergColumns.of(errors.table(), output, plan.zone(), update.apply(), metadata.spec());
        if (grows) {
            table.requireOwnMarker(metadata);
            update.commit();
        }
        return columns;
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

    @Override
    public ManagedTable maintenance() {
        return new IcebergUpkeep(request.spark(), table::lastSeen, wanted, output.keyNames(), plan.retain(), errors);
    }
}
