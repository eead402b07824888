package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.report.FailureExplainer;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.jdbc.SourceDatabase;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.query.Upsert;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.storage.StorageLevel;

/**
 * Compares a replica with its source table while both are in use. It reads the replica first, and then the source. A difference is excused only if the
 * topic has a change of that key which the replica had yet to apply.
 */
public final class DatabaseAudit {

    private static final int MAX_KEYS_LISTED = 20;

    private final Snapshot snapshot;
    private final PipelineComponents components;
    private final PipelineSpec spec;
    private final Upsert upsert;
    private final Contents.Request request;
    private final Verdict verdict = new Verdict("The table and its source");

    public DatabaseAudit(PipelineComponents components, Path scratch) throws IOException {
        this.snapshot = Snapshot.take(components, scratch);
        this.components = components;
        this.spec = components.spec();
        this.upsert = requireNonNull(snapshot.route().query().upsert());
        this.request =
                new Contents.Request(components.spark(), snapshot.fingerprint().queryId(), scratch);
    }

    /** Throws an {@link InvalidInputException} unless the pipeline keeps one table of a database. */
    public static void requireAReplica(Pipeline pipeline, boolean sharesTopics) {
        PipelineSpec spec = pipeline.spec();
        if (spec.upsert() == null
                || sharesTopics
                || (pipeline.table() == null
                        && requireNonNull(spec.source().kafka()).allTopics().size() > 1)) {
            throw notAReplica();
        }
    }

    /** {@code login} has the JDBC driver's settings {@code user} and {@code password}, where they are known. */
    public Verdict run(String url, Map<String, String> login) throws IOException {
        try (var database = new SourceDatabase(url, login)) {
            return run(database);
        }
    }

    private Verdict run(SourceDatabase database) throws IOException {
        SparkSession spark = components.spark();
        snapshot.sizeShufflesFor(2 * snapshot.last().records().written());
        JavaRDD<String> stored = withoutSoftDeleted(snapshot.sink().rows().read());
        var tail = new TopicTail(components);
        StructType fields = snapshot.route().query().layout().declared();
        SourceDatabase.Table source = database.snapshot(tail.table(onlyTopic()), fields, request);
        List<StructField> columns = comparedColumns(source, fields);
        var rows = new SourceRows(spec, fields, source.columns(), upsert.fields());
        JavaRDD<String> sourceRows = rows.inTheOutput(spark, source.rows().read());
        var differences = new Differences(new RowNormalizer(columns, spec.zone(), true), upsert.keys());
        Dataset<Row> all = differences.between(spark, sourceRows, stored).persist(StorageLevel.DISK_ONLY());
        Row totals = all.agg(Comparison.total(Differences.IN_TABLE), Comparison.total(Differences.IN_SOURCE))
                .first();
        verdict.fact("The table has " + totals.getLong(0) + " rows after batch "
                + snapshot.last().batchId() + ", and " + source.name() + " has " + totals.getLong(1) + ".");
        boolean seesMissing = rows.canFilter(spark) && snapshot.sink().whole();
        if (!seesMissing) {
            verdict.doubt(
                    "Rows that only the source has, as the sink or the spec may leave out some that the audit cannot tell.");
        }
        Dataset<Row> differing = all.filter(Differences.IN_SOURCE
                        .notEqual(Differences.IN_TABLE)
                        .or(functions.size(Differences.COLUMNS).gt(0)))
                .filter(Differences.IN_TABLE.gt(0).or(functions.lit(seesMissing)));
        long candidates = differing.count();
        if (candidates > 0) {
            Dataset<Row> movedOn = differences.keysOf(tail.changes(snapshot, tail.awaitChangesUpTo(source.at())));
            reportDifferences(
                    differing.join(movedOn.hint("merge"), "key", "left_anti").persist(StorageLevel.DISK_ONLY()),
                    candidates,
                    columns);
        }
        spark.catalog().clearCache();
        return verdict;
    }

    private JavaRDD<String> withoutSoftDeleted(JavaRDD<String> rows) {
        var mark = new RowNormalizer(
                List.of(DataTypes.createStructField(UpsertSpec.DELETED, DataTypes.BooleanType, true)),
                spec.zone(),
                false);
        return upsert.marks()
                ? rows.filter(json -> !mark.row(json).path(UpsertSpec.DELETED).asBoolean())
                : rows;
    }

    private List<StructField> comparedColumns(SourceDatabase.Table source, StructType fields) {
        Set<String> inSource = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        inSource.addAll(source.columns());
        Map<Boolean, List<StructField>> compared = Arrays.stream(
                        snapshot.route().query().rows().schema().fields())
                .filter(column -> !(upsert.marks() && column.name().equals(UpsertSpec.DELETED)))
                .collect(Collectors.partitioningBy(
                        column -> inSource.contains(upsert.fields().getOrDefault(column.name(), ""))));
        List<String> others = requireNonNull(compared.get(false)).stream()
                .map(StructField::name)
                .toList();
        upsert.keys().stream().filter(others::contains).findFirst().ifPresent(key -> {
            throw new InvalidInputException("The key " + key + " is no column of " + source.name()
                    + " as it stands, so the rows cannot be matched. Audit without --database.");
        });
        if (!others.isEmpty()) {
            verdict.doubt("The columns that the spec computes, or that the source does not have: "
                    + String.join(", ", others) + ".");
        }
        List<String> unsent = source.columns().stream()
                .filter(name -> Structs.find(fields, name).isEmpty())
                .toList();
        if (!unsent.isEmpty()) {
            verdict.doubt(
                    "The source's columns that the pipeline has not read: " + String.join(", ", unsent)
                            + ". Unless they are new or left out on purpose, Debezium does not know their types; see include.unknown.datatypes.");
        }
        return requireNonNull(compared.get(true));
    }

    private void reportDifferences(Dataset<Row> wrong, long candidates, List<StructField> columns) {
        long movedOn = candidates - wrong.count();
        if (movedOn > 0) {
            verdict.doubt(movedOn + " rows that the source has changed since, and whose changes are in the topic.");
        }
        Function<Row, String> key = row -> row.getString(0);
        boolean extra =
                listKeys("Only in the table", wrong.filter(Differences.IN_TABLE.gt(Differences.IN_SOURCE)), key);
        listKeys("Only in the source", wrong.filter(Differences.IN_TABLE.lt(Differences.IN_SOURCE)), key);
        Dataset<Row> changed = wrong.filter(Differences.IN_TABLE.equalTo(Differences.IN_SOURCE));
        if (listKeys(
                "Different",
                changed,
                row -> row.getString(0) + ": "
                        + row.<Integer>getList(3).stream()
                                .map(place -> columns.get(place).name())
                                .collect(joining(", ")))) {
            verdict.faultIf(
                    true,
                    "By column: "
                            + changed
                                    .select(functions
                                            .explode(Differences.COLUMNS)
                                            .as("place"))
                                    .groupBy("place")
                                    .count()
                                    .orderBy("place")
                                    .collectAsList()
                                    .stream()
                                    .map(row -> columns.get(row.getInt(0)).name() + " " + row.getLong(1))
                                    .collect(joining(", "))
                            + ".");
        }
        verdict.faultIf(
                movedOn < candidates,
                "Check that the connector runs, and has the settings that weir init prints."
                        + (extra ? " By default Debezium does not send a truncate. " : " ") + healing());
    }

    private String healing() {
        Pipeline pipeline = components.pipeline();
        return "To heal the table from a snapshot of its source"
                + (spec.resyncs()
                        ? ", run"
                        : ", set spec.source.debezium.signalTopic to the connector's signal.kafka.topic, and run")
                + ": kubectl weir rebuild " + pipeline.name() + " -n " + pipeline.namespace()
                + (pipeline.table() == null ? "" : " --table=" + FailureExplainer.quoted(pipeline.table()));
    }

    private boolean listKeys(String heading, Dataset<Row> keys, Function<Row, String> line) {
        var rows = new Comparison.Rows(
                keys.count(),
                keys.orderBy(functions.length(Differences.KEY), Differences.KEY).takeAsList(MAX_KEYS_LISTED).stream()
                        .map(line)
                        .toList());
        verdict.listRows(heading, rows);
        return rows.count() > 0;
    }

    private String onlyTopic() {
        Set<String> topics = snapshot.last().topicIds().keySet();
        if (topics.size() != 1) {
            throw notAReplica();
        }
        return topics.iterator().next();
    }

    private static InvalidInputException notAReplica() {
        return new InvalidInputException(
                "--database compares a table with the one table that it mirrors, so it needs upsert mode and one topic of its own. Audit without it.");
    }
}
