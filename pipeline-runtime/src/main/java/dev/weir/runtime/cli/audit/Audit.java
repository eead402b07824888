package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.Mode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.routing.NameIndex;
import dev.weir.runtime.input.eventtime.Windows;
import dev.weir.runtime.input.route.RouteRules;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Repairs;
import dev.weir.runtime.spark.analysis.Plans;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.AnsiIntervalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.StructField;

/** Audits a pipeline. It compares the ledger with the topic, the sink's row count with the ledger, and the sink's rows with the topic's. */
public final class Audit {

    private final PipelineSpec spec;

    private final Snapshot snapshot;
    private final Ledger ledger;
    private final Secrets secrets;
    private boolean hasAllRules = true;
    private final Verdict verdict = new Verdict("The topic, the ledger and the sink");

    public Audit(PipelineComponents components, Secrets secrets, Path scratch) throws IOException {
        this.snapshot = Snapshot.take(components, scratch);
        this.spec = components.spec();

        this.secrets = secrets;
        this.ledger = snapshot.last().records();
    }

    /** {@code whole} is the spec of the pipeline, if this table is one of its many. */
    public Verdict run(PipelineSpec whole) throws IOException {
        SparkSession spark = snapshot.components().spark();
        snapshot.sizeShufflesFor(ledger.read());
        JavaRDD<String> stored = snapshot.sink().rows().read();
        TopicReading topic = TopicReading.of(
                KafkaConnection.toSource(spec.source(), secrets),
                snapshot,
                whole.routesRecords() ? rulesOf(whole) : null);
        // The order is unknown if a record was redriven after later ones, or was late and left no dead letter.
        boolean inOrder = ledger.redriven() == 0 && ledger.late() <= topic.deadLettered();

        ExpectedDedupe dedupe = ExpectedDedupe.of(topic.records(), snapshot, inOrder);
        var sure = new ExpectedRows(snapshot, dedupe.sure());
        var comparison = new Comparison(
                new RowNormalizer(
                        comparedColumns(sure), spec.zone(), spec.sink().jdbc() != null),
                replacingKeys(),
                metricsOfDoubles());
        ExpectedTable table = spec.upsert() == null
                ? null
                : ExpectedTable.of(sure.rows(), snapshot.route().query(), ledger.redriven() == 0);
        JavaRDD<Row> entries =
                comparison.stored(stored).union(comparison.expected(table == null ? sure.rows() : table.rows(), true));
        long keysInDoubt = table == null ? 0 : table.inDoubt().count();
        if (table != null) {
            entries = comparison.without(entries, table.inDoubt());
            checkTable(keysInDoubt);
        }
        if (dedupe.inDoubt() > 0 && spec.aggregate() == null) {
            entries = entries.union(comparison.expected(new ExpectedRows(snapshot, dedupe.possible()).rows(), false));
        }
        Comparison.Result rows = comparison.of(spark, entries, ledger.redriven() == 0 || spec.aggregate() != null);
        spark.catalog().clearCache();

        verdict.fact("The ledger after batch " + snapshot.last().batchId() + ": " + ledger.summary());
        verdict.fact("The topic holds " + topic.found() + " of those records, and the sink " + rows.stored() + " rows"
                + (keysInDoubt > 0 ? " of the keys that can be checked." : "."));
        boolean complete = checkRead(topic, rows);
        checkLeftOut(topic, dedupe, sure, complete);
        checkWritten(rows);
        verdict.weigh(rows);
        return verdict;
    }

    private RouteRules rulesOf(PipelineSpec whole) throws IOException {
        NameIndex names = NameIndex.read(
                snapshot.components().volume(), whole.checkpoint().epoch());
        Offsets firstRuleFrom = names.periods().get(0).from();
        Offsets origin = requireNonNullElse(snapshot.last().route().origin(), Offsets.NONE);
        if (firstRuleFrom.partitions().stream()
                .anyMatch(partition -> origin.getOrZero(partition) < firstRuleFrom.get(partition))) {
            verdict.doubt(
                    "Which of the oldest records are this table's, as the spec.route.by that named them is not on record.",
                    Verdict.ANY,
                    Verdict.ANY);
            hasAllRules = false;
        }
        if (snapshot.last().redrive().handed() != null) {
            verdict.doubt(
                    "The rows of the records that had no table until a redrive.",
                    changedBy(ledger.redriven()),
                    rowsOf(ledger.redriven()));
        }
        return names.compile(snapshot.components().spark(), whole, secrets);
    }

    private void checkTable(long inDoubt) {
        if (!snapshot.route().schema().history().isComplete()) {
            verdict.doubt(
                    "Rows from before the source's oldest DDL that is still on record.", Verdict.ANY, Verdict.ANY);
        }

        Repairs repairs = snapshot.last().repairs();
        if (requireNonNull(snapshot.route().query().upsert()).marks()
                && (repairs.truncate() != null || repairs.snapshotAt() != null)) {
            verdict.doubt("The rows that a truncate or a resync has marked as deleted.", 0, Verdict.ANY);
        }
        if (inDoubt > 0) {
            verdict.doubt("The rows of " + inDoubt
                    + " keys that have changes in several partitions, or that lack a value which a change left out.");
        }
    }

    private List<String> replacingKeys() {
        Output output = snapshot.route().output();
        return snapshot.sink().onePerKey()
                ? output.keysIn(output.columns()).stream()
                        .map(StructField::name)
                        .toList()
                : List.of();
    }

    private List<String> metricsOfDoubles() {
        return spec.aggregate() == null
                ? List.of()
                : Arrays.stream(snapshot.route().query().rows().schema().fields())
                        .skip(2 + spec.aggregate().groupBy().size())
                        .filter(column -> column.dataType() instanceof DoubleType)
                        .map(StructField::name)
                        .toList();
    }

    /** Leaves out the columns that another run may fill differently, and intervals, which PostgreSQL formats in its own way. */
    private List<StructField> comparedColumns(ExpectedRows expected) {
        List<String> unrepeatable = expected.unrepeatableColumns();
        List<StructField> columns = new ArrayList<>();
        for (StructField column : snapshot.route().query().rows().schema().fields()) {
            if (unrepeatable.contains(column.name())) {
                verdict.doubt("The column " + column.name() + ", which may depend on " + orALookup()
                        + "the clock, on chance or on the order of records.");
            } else if (spec.sink().jdbc() != null
                    && column.dataType().existsRecursively(AnsiIntervalType.class::isInstance)) {
                verdict.doubt("The column " + column.name() + ", as the database spells intervals in its own way.");
            } else {
                columns.add(column);
            }
        }
        if (!expected.hasRepeatableFilter() || replacingKeys().stream().anyMatch(unrepeatable::contains)) {
            verdict.doubt(
                    spec.lookups().isEmpty()
                            ? "Which records spec.transform.where kept, as that may depend on the clock or on chance."
                            : "Which rows there are, as that may depend on what a lookup's table held at the time.",
                    Verdict.ANY,
                    Verdict.ANY);
        }
        return columns;
    }

    private String orALookup() {
        return spec.lookups().isEmpty() ? "" : "what a lookup's table held at the time, on ";
    }

    /** Returns whether the topic holds exactly the records that were read. */
    private boolean checkRead(TopicReading topic, Comparison.Result rows) {
        if (topic.before() > 0) {
            verdict.doubt("The " + topic.before() + " offsets before the epoch's start, which it has not read.");
        }
        boolean wasResynced = snapshot.last().repairs().snapshotAt() != null;
        if (wasResynced || snapshot.hadIncident(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP)) {
            verdict.doubt(
                    wasResynced
                            ? "The ledger, which also counts the changes before the last resync."
                            : "The ledger, which began anew when the pipeline resumed from its consumer group.",
                    0,
                    topic.lossCause() == null ? 0 : Verdict.ANY);
            return false;
        }
        if (!hasAllRules) {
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
        if (gone > 0 && topic.lossCause() != null) {
            verdict.doubt(
                    gone + " records that were read, because " + topic.lossCause() + ".",
                    missingDueToLostRecords(rows),
                    spec.upsert() == null ? Verdict.ANY : gone);
        } else {
            // A message that was rejected as a whole may have become several records in a redrive.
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

    /** How many rows may be missing only because the topic has lost records. The remaining records can give a row other than the one that the sink has. */
    private long missingDueToLostRecords(Comparison.Result rows) {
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

    private void checkLeftOut(TopicReading topic, ExpectedDedupe dedupe, ExpectedRows expected, boolean complete) {
        long unknown = ledger.rejected()
                + ledger.late()
                + ledger.failed()
                - ledger.redriven()
                - topic.deadLettered()
                - topic.rejected()
                - expected.failed();
        if (unknown > 0) {
            verdict.doubt(
                    "Which " + unknown
                            + " records were late or rejected, or failed, as the volume has no dead letters of them.",
                    rowsOf(unknown),
                    changedBy(unknown));
        }
        if (!spec.lookups().isEmpty() && expected.failed() > 0) {
            verdict.doubt(
                    "The rows of " + expected.failed() + " records whose expressions fail without their lookups.",
                    0,
                    rowsOf(expected.failed()));
        }
        long held = snapshot.deadLetters().holdingKeys();
        if (held > 0) {
            verdict.doubt(
                    "The copies of " + held + " records that passed dedupe and then became dead letters.",
                    rowsOf(held),
                    changedBy(held));
        }
        if (dedupe.inDoubt() > 0) {
            long groups = spec.aggregate() == null ? 0 : rowsOf(dedupe.inDoubt());
            verdict.doubt(
                    "Whether dedupe let " + dedupe.inDoubt()
                            + " records through, which depends on how the batches fell.",
                    groups,
                    groups);
        }
        long stragglers = snapshot.last().counters().stragglers();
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
                        && !snapshot.last().repairs().rebuiltInPart()
                        && (ledger.duplicates() < dedupe.heldBack()
                                || ledger.duplicates() > dedupe.heldBack() + dedupe.inDoubt()),
                "The ledger has " + ledger.duplicates() + " duplicates, and the topic " + dedupe.heldBack()
                        + (dedupe.inDoubt() > 0 ? " to " + (dedupe.heldBack() + dedupe.inDoubt()) : "") + ".");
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
        if (!sink.onePerKey() && !snapshot.hadIncident(Incident.Kind.RESUMED_FROM_CONSUMER_GROUP)) {
            boolean mayHaveMore = !spec.keepsMarkers()
                    && (spec.effectiveDelivery() == Delivery.AT_LEAST_ONCE || ledger.skipped() > 0);
            verdict.faultIf(
                    rows.stored() < ledger.written() ? sink.whole() : rows.stored() > ledger.written() && !mayHaveMore,
                    "The ledger has written " + ledger.written() + " rows, and the sink holds " + rows.stored() + ".");
        }
    }

    /** The most rows that so many records can contribute to. A generator such as {@code explode} can give any number. */
    private long rowsOf(long records) {
        if (Plans.generatedColumns(snapshot.route().query().keyed()).anyMatch(name -> !RowLayout.isInternal(name))) {
            return Verdict.ANY;
        }
        return records
                * (spec.aggregate() == null
                        ? 1
                        : Windows.of(spec.aggregate().window(), spec.zone()).maxWindowsPerRecord());
    }

    /** The most rows that the sink can hold, or hold with other values, only because so many records were left out. */
    private long changedBy(long records) {
        return spec.aggregate() != null || snapshot.sink().onePerKey() ? rowsOf(records) : 0;
    }
}
