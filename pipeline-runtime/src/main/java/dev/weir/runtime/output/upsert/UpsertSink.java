package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.ReceiptBuilder;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.SpooledKeys;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.Upsert;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.session.SessionExtension;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Stands before a sink in upsert mode. All that depends on a stored row is settled here, alike for every sink: versions, marks, and the
 * values that a change leaves out. The ledger counts changes, and not the writes that they become, so it does not depend on how batches fall.
 */
public final class UpsertSink implements Sink {
    private final Sink sink;
    private final Spool changes;
    private final Path moveLogs;

    private @Nullable Shaped shaped;

    /** The rows that come from the query, and those that go to the sink. */
    private record Shaped(SparkSession spark, ChangeRows from, StructType to) {}

    public UpsertSink(Sink sink, SinkContext context) {
        PipelineSpec spec = context.pipeline().spec();
        this.sink = sink;
        this.changes = new Spool(context.volume().changes(), context.timeZone());
        this.moveLogs = context.volume().moves(spec.checkpoint().epoch());
    }

    @Override
    public Optional<SessionExtension> sparkExtension() {
        return sink.sparkExtension();
    }

    @Override
    public void use(SparkSession spark) {
        sink.use(spark);
    }

    @Override
    public Dataset<Row> shape(Query query) {
        Dataset<Row> writes =
                query.keyed().drop(Change.COLUMN, Upsert.DELETES).withColumn(Writes.COLUMN, functions.lit(0));
        shaped = new Shaped(
                writes.sparkSession(),
                ChangeRows.of(query),
                sink.shape(query.with(writes)).schema().asNullable());
        return query.keyed();
    }

    @Override
    public Optional<Marker> recover(boolean ranBefore) throws IOException {
        return sink.recover(ranBefore);
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        Shaped forms = requireNonNull(shaped);
        ChangeRows rows = forms.from();
        Spool.Content content = changes.hold(batch.rows(), rows.schema());
        var missed = new MissedChanges(batch.outOfDate());
        Fold fold;
        List<Fold.Write> writes;
        Receipt refused;
        try (var store = new RowStore(changes.newFile(), rows.schema());
                var refusals = new ReceiptBuilder(batch.deadLetters().open("keys"))) {
            MoveLog before = MoveLog.before(batch.id(), moveLogs);
            var moves = new Moves(before, rows, store);
            fold = new Fold(rows, store, moves, missed, refusals);
            writes = fold.run(Entry.allIn(content, rows), this::find);
            MoveLog after = moves.log(Instant.now());
            if (!after.equals(before)) {
                after.write(batch.id(), moveLogs);
            }
            refused = refusals.build();
        }
        Pending pending = sink.write(batch.with(
                forms.to(),
                WriteRows.of(
                        forms.spark(),
                        writes,
                        content.parts().stream().map(Spool.Part::file).toList(),
                        rows.schema(),
                        forms.to())));
        changes.clear();
        var counted = new BitSet();
        UnaryOperator<Receipt> ofChanges = ofWrites -> {
            ofWrites.refusedWrites().stream()
                    .filter(number -> !counted.get(number))
                    .mapToObj(writes::get)
                    .forEach(write -> {
                        Optional.ofNullable(write.counted()).ifPresent(entry -> fold.count(entry, -1));
                        missed.add(write.name(), "the sink refused the change, as its dead letter says");
                    });
            counted.or(ofWrites.refusedWrites());
            return refused.plus(ofWrites)
                    .with(missed.warnings())
                    .counting(fold.puts(), new Upserted(fold.deletes(), fold.stale(), missed.outOfDate()));
        };
        return new Pending(
                ofChanges.apply(pending.receipt()),
                () -> ofChanges.apply(pending.sender().send()),
                pending.committer());
    }

    private void find(List<KeyState> keys, BitSet columns, Fold.Found found) throws IOException {
        if (keys.isEmpty()) {
            return;
        }
        Shaped forms = requireNonNull(shaped);
        ChangeRows rows = forms.from();
        int[] places = columns.stream()
                .filter(column -> !rows.upsert()
                        .keys()
                        .contains(rows.output().fields()[column].name()))
                .toArray();
        var wanted = new StructType(Arrays.stream(places)
                .mapToObj(place -> rows.output().fields()[place])
                .toArray(StructField[]::new));
        UnsafeProjection shape = UnsafeProjection.create(Trees.seq(WriteRows.projection(rows.schema(), forms.to())));
        List<InternalRow> removals = keys.stream()
                .<InternalRow>map(state -> shape.apply(WriteRows.with(rows.rowOf(state.key), Writes.of(0, true)))
                        .copy())
                .toList();
        sink.find(new Lookup(removals, wanted), (place, values) -> {
            GenericInternalRow row = rows.rowOf(keys.get(place).key);
            for (int index = 0; index < places.length; index++) {
                row.update(
                        places[index], values.isNullAt(index) ? null : values.get(index, rows.typeOf(places[index])));
            }
            found.take(keys.get(place), row);
        });
    }

    @Override
    public Contents contents(Contents.Request request) throws IOException {
        return sink.contents(request);
    }

    @Override
    public Optional<ManagedTable> managedTable() {
        return sink.managedTable();
    }

    @Override
    public Optional<Markers> markers() {
        return sink.markers();
    }

    @Override
    public int maxRecords() {
        return SpooledKeys.MOST;
    }

    @Override
    public boolean commitIsAtomic() {
        return sink.commitIsAtomic();
    }

    @Override
    public void close() {
        sink.close();
    }
}
