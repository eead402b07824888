package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.sink.Contents;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.query.eventtime.Windows;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.session.Cores;
import dev.weir.runtime.spark.session.HadoopDefaults;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.AnsiIntervalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.StructField;

/** One audit of one pipeline. It holds the ledger against the topic, the sink's count against the ledger, and its rows against the topic's. */
public final class Audit {
    private static final long RECORDS_OF_A_TASK = 500_000;

    private final PipelineComponents components;
    private final PipelineSpec spec;
    private final RowLayout layout;
    private final Snapshot snapshot;
    private final Ledger ledger;
    private final KafkaConnection brokers;
    private final Verdict verdict = new Verdict("The topic, the ledger and the sink");

    public Audit(PipelineComponents built, Volume volume, Secrets secrets, Path scratch) throws IOException {
        HadoopDefaults.keep(built.spark());
        this.snapshot = Snapshot.take(built, volume, scratch);
        this.components = snapshot.components();
        this.spec = components.pipeline().spec();
        this.layout = components.query().layout();
        this.brokers = KafkaConnection.toSource(spec.source(), secrets);
        this.ledger = snapshot.last().records();
    }

    public Verdict run() throws IOException {
        SparkSession spark = components.spark();
        spark.conf()
                .set("spark.sql.shuffle.partitions", Math.max(Cores.available(), ledger.read() / RECORDS_OF_A_TASK));
        JavaRDD<String> stored = snapshot.sink().rows().read();
        TopicReading topic = TopicReading.of(components, brokers, snapshot);
        // A letter that is fed again comes after the records behind it, and a late record with no letter never came.
        boolean inOrder = ledger.redriven() == 0 && ledger.late() <= topic.lettered();
        Instant watermark = snapshot.last().appliedWatermark();
        Copies copies = Copies.of(topic.records(), layout, spec.watermark(), watermark, inOrder);
        var sure = new ExpectedRows(components, copies.sure(), snapshot.last());
        var comparison = new Comparison(
                new Canonical(comparedColumns(sure), spec.zone(), spec.sink().jdbc() != null),
                replacingKeys(),
                metricsOfDoubles());
        ExpectedTable table = spec.upsert() == null
                ? null
                : ExpectedTable.of(sure.rows(), components.query(), ledger.redriven() == 0);
        JavaRDD<Row> entries =
                comparison.stored(stored).union(comparison.expected(table == null ? sure.rows() : table.rows(), true));
        if (table != null) {
            entries = comparison.without(entries, table.inDoubt());
            checkTable(table);
        }
        if (copies.inDoubt() > 0 && spec.aggregate() == null) {
            entries = entries.union(
                    comparison.expected(new ExpectedRows(components, copies.perhaps(), snapshot.last()).rows(), false));
        }
        Comparison.Result rows = comparison.of(spark, entries, ledger.redriven() == 0 || spec.aggregate() != null);
        spark.catalog().clearCache();

        verdict.fact("The ledger after batch " + snapshot.last().batchId() + ": " + ledger.summary());
        verdict.fact(
                "The topic holds " + topic.found() + " of those records, and the sink " + rows.stored() + " rows.");
        boolean complete = checkRead(topic, rows);
        checkLeftOut(topic, copies, sure, complete);
        checkWritten(rows);
        verdict.weigh(rows);
        return verdict;
    }

    private void checkTable(ExpectedTable table) {
        if (!components.schema().history().isWhole()) {
            verdict.doubt(
                    "Rows from before the source's oldest DDL that is still on record.", Verdict.ANY, Verdict.ANY);
        }
        long inDoubt = table.inDoubt().count();
        if (inDoubt > 0) {
            verdict.doubt(
                    "The rows of " + inDoubt
                            + " keys that have changes in several partitions, or that lack a value which a change left out.",
                    0,
                    0);
        }
    }

    private List<String> replacingKeys() {
        if (components.query().upsert() != null) {
            return requireNonNull(components.query().upsert()).keys();
        }
        return snapshot.sink().onePerKey()
                ? OutputColumns.resolve(
                                "keys",
                                spec.sink().kind().keys(),
                                components.query().rows().schema())
                        .stream()
                        .map(StructField::name)
                        .toList()
                : List.of();
    }

    private List<String> metricsOfDoubles() {
        return spec.aggregate() == null
                ? List.of()
                : Arrays.stream(components.query().rows().schema().fields())
                        .skip(2 + spec.aggregate().groupBy().size())
                        .filter(column -> column.dataType() instanceof DoubleType)
                        .map(StructField::name)
                        .toList();
    }

    /** PostgreSQL has intervals of its own. */
    private List<StructField> comparedColumns(ExpectedRows expected) {
        List<String> unrepeatable = expected.unrepeatableColumns();
        List<StructField> columns = new ArrayList<>();
        for (StructField column : components.query().rows().schema().fields()) {
            if (unrepeatable.contains(column.name())) {
                verdict.doubt(
                        "The column " + column.name()
                                + ", which may depend on the clock, on chance or on the order of records.",
                        0,
                        0);
            } else if (spec.sink().jdbc() != null
                    && column.dataType().existsRecursively(AnsiIntervalType.class::isInstance)) {
                verdict.doubt(
                        "The column " + column.name() + ", as the database spells intervals in its own way.", 0, 0);
            } else {
                columns.add(column);
            }
        }
        if (!expected.hasRepeatableFilter()) {
            verdict.doubt(
                    "Which records spec.transform.where kept, as that may depend on the clock or on chance.",
                    Verdict.ANY,
                    Verdict.ANY);
        }
        return columns;
    }

    /** Returns whether the topic holds just what was read. */
    private boolean checkRead(TopicReading topic, Comparison.Result rows) {
        if (topic.before() > 0) {
            verdict.doubt("The " + topic.before() + " offsets before the epoch's start, which it has not read.", 0, 0);
        }
        if (snapshot.had(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP)) {
            verdict.doubt(
                    "The ledger, which began anew when the pipeline resumed from its consumer group.",
                    0,
                    topic.shrinks() == null ? 0 : Verdict.ANY);
            return false;
        }
        long read = ledger.read() - ledger.redriven() - ledger.skipped();
        long gone = read - topic.found();
        if (ledger.skipped() > 0) {
            verdict.doubt(
                    ledger.skipped() + " offsets that the pipeline skipped.",
                    rowsOf(ledger.skipped()),
                    changedBy(ledger.skipped()));
        }
        if (gone > 0 && topic.shrinks() != null) {
            verdict.doubt(
                    gone + " records that were read, because " + topic.shrinks() + ".",
                    missingForWantOfRecords(rows),
                    spec.upsert() == null ? Verdict.ANY : gone);
        } else {
            // A message that was one rejection may have become several records when it was fed again.
            verdict.faultIf(
                    gone > 0 || (gone < 0 && ledger.skipped() + ledger.redriven() == 0),
                    "The ledger has read " + read + " records from the topic, which holds " + topic.found() + ".");
        }
        boolean complete = gone == 0 && ledger.skipped() == 0;
        verdict.faultIf(
                complete && topic.tombstones() != ledger.tombstones(),
                "The ledger has " + ledger.tombstones() + " tombstones, and the topic " + topic.tombstones() + ".");
        return complete;
    }

    /** How many rows may be missing only because the records that a topic still holds give other rows than all of them did. The sink then has another in its place. */
    private long missingForWantOfRecords(Comparison.Result rows) {
        if (spec.upsert() != null) {
            return spec.upsert().version() == null ? 0 : Verdict.ANY;
        }
        if (snapshot.sink().onePerKey()) {
            return rows.missing().count() - rows.absentKeys();
        }
        return spec.mode() == Mode.APPEND
                ? 0
                : Math.min(rows.extra().count(), rows.missing().count())
                        + (spec.dedupe() == null ? 0 : ledger.duplicates());
    }

    private void checkLeftOut(TopicReading topic, Copies copies, ExpectedRows expected, boolean complete) {
        long unknown = ledger.rejected()
                + ledger.late()
                + ledger.failed()
                - ledger.redriven()
                - topic.lettered()
                - topic.rejected()
                - expected.failed();
        if (unknown > 0) {
            verdict.doubt(
                    "Which " + unknown
                            + " records were late or rejected, or failed, as the volume has no dead letters of them.",
                    rowsOf(unknown),
                    changedBy(unknown));
        }
        long held = snapshot.letters().holdingKeys();
        if (held > 0) {
            verdict.doubt(
                    "The copies of " + held + " records that passed dedupe and then became dead letters.",
                    rowsOf(held),
                    changedBy(held));
        }
        if (copies.inDoubt() > 0) {
            long groups = spec.aggregate() == null ? 0 : rowsOf(copies.inDoubt());
            verdict.doubt(
                    "Whether dedupe let " + copies.inDoubt()
                            + " records through, which depends on how the batches fell.",
                    groups,
                    groups);
        }
        long stragglers = snapshot.last().tally().stragglers();
        if (stragglers > 0) {
            verdict.doubt(
                    "The windows of " + stragglers + " records that came when some of those had closed.",
                    rowsOf(stragglers),
                    rowsOf(stragglers));
        }
        verdict.faultIf(
                complete
                        && unknown == 0
                        && held == 0
                        && spec.upsert() == null
                        && (ledger.duplicates() < copies.heldBack()
                                || ledger.duplicates() > copies.heldBack() + copies.inDoubt()),
                "The ledger has " + ledger.duplicates() + " duplicates, and the topic " + copies.heldBack()
                        + (copies.inDoubt() > 0 ? " to " + (copies.heldBack() + copies.inDoubt()) : "") + ".");
    }

    private void checkWritten(Comparison.Result rows) {
        Contents sink = snapshot.sink();
        sink.remarks().forEach(remark -> verdict.doubt(remark, sink.whole() ? 0 : Verdict.ANY, 0));
        if (ledger.refused() > 0) {
            verdict.doubt(
                    "Which " + ledger.refused() + " rows the sink refused.",
                    ledger.refused(),
                    sink.onePerKey() ? ledger.refused() : 0);
        }
        if (spec.emitsUpdates() && ledger.failed() > 0) {
            verdict.doubt("Windows that have an update in the sink from before they failed.", 0, ledger.failed());
        }
        if (!spec.keepsMarkers() && spec.effectiveDelivery() == Delivery.AT_LEAST_ONCE && rows.repeats() > 0) {
            verdict.doubt(rows.repeats() + " rows that are there twice, which atLeastOnce allows.", 0, rows.repeats());
        }
        if (!sink.onePerKey() && !snapshot.had(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP)) {
            boolean mayHaveMore = !spec.keepsMarkers()
                    && (spec.effectiveDelivery() == Delivery.AT_LEAST_ONCE || ledger.skipped() > 0);
            verdict.faultIf(
                    rows.stored() < ledger.written() ? sink.whole() : rows.stored() > ledger.written() && !mayHaveMore,
                    "The ledger has written " + ledger.written() + " rows, and the sink holds " + rows.stored() + ".");
        }
    }

    /** The most rows that so many records can have a part in. A generator gives any number. */
    private long rowsOf(long records) {
        if (Plans.generatedColumns(components.query().keyed()).anyMatch(name -> !RowLayout.isInternal(name))) {
            return Verdict.ANY;
        }
        return records
                * (spec.aggregate() == null
                        ? 1
                        : Windows.of(spec.aggregate().window(), spec.zone()).mostOfOneRecord());
    }

    /** The most rows that are in the sink only because so many records are not. */
    private long changedBy(long records) {
        return spec.aggregate() != null || snapshot.sink().onePerKey() ? rowsOf(records) : 0;
    }
}
