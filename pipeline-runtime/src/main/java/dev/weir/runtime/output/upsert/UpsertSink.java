package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.common.failure.BatchAgainException;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.sink.Migration;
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

    private final boolean stops;

    /** Null unless topics must keep their keys apart. With a version, other messages than Debezium's may tell of one row in several. */
    private final @Nullable Path keyTopicsFolder;

    private @Nullable KeyTopics keyTopics;
    private @Nullable Shaped shaped;

    /** A sink that refuses a key's last change may take an earlier one, and one with constraints may need all of them in their order. */
    private boolean writesEveryChange;

    /** The rows that come from the query, and those that go to the sink. */
    private record Shaped(SparkSession spark, ChangeRows from, StructType to) {}

    /** A batch's writes, and what has become of its other changes. */
    private record Folded(Fold fold, List<Fold.Write> writes, MissedChanges missed, Receipt refused) {}

    public UpsertSink(Sink sink, SinkContext context) {
        PipelineSpec spec = context.pipeline().spec();
        UpsertSpec upsert = requireNonNull(spec.upsert());
        KafkaSourceSpec kafka = spec.source().kafka();
        this.sink = sink;
        this.stops = upsert.stopsAtAMissedChange();
        this.keyTopicsFolder = stops
                        && kafka != null
                        && kafka.allTopics().size() > 1
                        && (upsert.version() == null || spec.source().hasEnvelope())
                ? context.volume().keyTopics(spec.checkpoint().epoch())
                : null;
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
        closeKeyTopics();
        return sink.recover(ranBefore);
    }

    @Override
    public List<String> alter(Migration migration, @Nullable Marker marker) throws IOException {
        List<String> done = sink.alter(migration, marker);
        if (!done.isEmpty()) {
            MoveLog.forgetValues(moveLogs);
        }
        return done;
    }

    @Override
    public Pending write(Batch batch) throws IOException {
        Shaped forms = requireNonNull(shaped);
        ChangeRows rows = forms.from();
        Spool.Content content = changes.hold(batch.rows(), rows.schema());
        Folded folded = fold(batch, Entry.allIn(content, rows), rows);
        Pending pending = sink.write(batch.with(
                forms.to(),
                WriteRows.of(
                        forms.spark(),
                        folded.writes(),
                        writesEveryChange,
                        content.parts().stream().map(Spool.Part::file).toList(),
                        rows.schema(),
                        forms.to()),
                writesEveryChange));
        changes.clear();
        var counted = new BitSet();
        return new Pending(
                ofChanges(folded, pending.receipt(), counted),
                () -> ofChanges(folded, pending.sender().send(), counted),
                marker -> {
                    pending.committer().commit(marker);
                    writesEveryChange &= !counted.isEmpty();
                    if (keyTopics != null) {
                        keyTopics.committed();
                    }
                });
    }

    private Folded fold(Batch batch, List<Entry> entries, ChangeRows rows) throws IOException {
        if (keyTopicsFolder != null) {
            keyTopics = keyTopics != null ? keyTopics : new KeyTopics(keyTopicsFolder);
            keyTopics.requireApart(entries, rows.keyType());
        }
        try (var store = new RowStore(changes.newFile(), rows.schema());
                var refusals = new ReceiptBuilder(batch.deadLetters().open("keys"))) {
            MoveLog before = MoveLog.before(batch.id(), moveLogs);
            var missed = new MissedChanges(batch.outOfDate(), stops);
            var moves = new Moves(before, rows, store);
            var versions = new Versions(rows.upsert(), before.snapshots(), missed);
            var fold = new Fold(rows, store, moves, versions, missed, refusals);
            List<Fold.Write> writes = fold.run(entries, this::find, writesEveryChange);
            MoveLog after = moves.log(Instant.now(), versions.snapshots());
            if (!after.equals(before)) {
                after.write(batch.id(), moveLogs);
            }
            return new Folded(fold, writes, missed, refusals.build());
        }
    }

    /** The receipt of a batch's changes, from that of its writes. Those of the refused ones that are {@code counted} have been seen before. */
    private Receipt ofChanges(Folded batch, Receipt ofWrites, BitSet counted) {
        if (!ofWrites.refusedWrites().isEmpty() && !writesEveryChange) {
            writesEveryChange = true;
            throw new BatchAgainException("the sink has refused a row, and gets each change by itself");
        }
        String why = "the sink has refused it" + (stops ? ": " + ofWrites.firstRefusal() : ", as its dead letter says");
        ofWrites.refusedWrites().stream()
                .filter(number -> !counted.get(number))
                .mapToObj(batch.writes()::get)
                .forEach(write -> {
                    Entry change = write.counted();
                    if (change == null) {
                        batch.missed().list(write.name(), why);
                        return;
                    }
                    batch.fold().count(change, -1);
                    if (write.last() || stops) {
                        batch.missed().addUnlessMended(change.change(), why);
                    }
                });
        counted.or(ofWrites.refusedWrites());
        return batch.refused()
                .plus(ofWrites)
                .with(batch.missed().warnings())
                .counting(
                        batch.fold().puts(),
                        new Upserted(
                                batch.fold().deletes(),
                                batch.fold().stale(),
                                batch.missed().outOfDate()));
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
        return SpooledKeys.MAX_KEYS;
    }

    @Override
    public boolean commitIsAtomic() {
        return sink.commitIsAtomic();
    }

    private void closeKeyTopics() {
        Optional.ofNullable(keyTopics).ifPresent(KeyTopics::close);
        keyTopics = null;
    }

    @Override
    public void close() {
        closeKeyTopics();
        sink.close();
    }
}
