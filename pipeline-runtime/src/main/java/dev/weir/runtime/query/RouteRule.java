package dev.weir.runtime.query;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.route.Namer;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.analysis.SqlParser;
import dev.weir.runtime.spark.expression.RowBinding;
import dev.weir.runtime.spark.expression.Volatility;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * A {@code route.by}, with all else in the spec that decides which name a record gets. The checkpoint stores it.
 *
 * @param fields the fields that are decoded for it, as DDL; empty if there are none
 */
public record RouteRule(String by, String fields, String timeZone) {

    private static final String FIELD = "spec.route.by";

    private static final List<MetadataColumn> OFFERED =
            List.copyOf(EnumSet.complementOf(EnumSet.of(MetadataColumn.REST, MetadataColumn.UNCHANGED)));

    /** A field has its type in {@code source.schema}. If the spec has no schema, it is text. */
    public static RouteRule of(PipelineSpec spec) {
        String by = requireNonNull(spec.routeOrDefault().by());
        Column parsed = parse(by);
        Set<String> read = SqlParser.columnNames(parsed);
        if (spec.lookups().stream()
                .anyMatch(lookup -> read.contains(lookup.name().toLowerCase(Locale.ROOT)))) {
            throw new InvalidSpecException(
                    FIELD,
                    "reads a lookup, which a record gets only once its table is known; route by a field of the record");
        }
        SourceSpec source = spec.source();
        StructType all = source.usesMessageSchema()
                ? asText(SqlParser.columnPaths(parsed)
                        .filter(path -> metadataOf(spec)
                                .noneMatch(column -> column.column().equalsIgnoreCase(path.get(0))))
                        .toList())
                : Plans.withPlainStrings(DeclaredSchema.parse(source.ddl()).asNullable());
        Predicate<StructField> isRead = field -> read.contains(field.name().toLowerCase(Locale.ROOT));
        // A cell of CSV is found by its place among all.
        boolean needsAll = source.format() == SourceSpec.Format.CSV
                && Arrays.stream(all.fields()).anyMatch(isRead);
        String fields = Arrays.stream(all.fields())
                .filter(field -> needsAll || isRead.test(field))
                .map(field -> isRead.test(field)
                        ? field
                        : DataTypes.createStructField(field.name(), DataTypes.StringType, true))
                .map(StructField::toDDL)
                .collect(joining(", "));
        return new RouteRule(by, fields, spec.timeZone());
    }

    private static StructType asText(List<List<String>> paths) {
        Map<String, List<List<String>>> byField = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        paths.forEach(path ->
                byField.computeIfAbsent(path.get(0), first -> new ArrayList<>()).add(path.subList(1, path.size())));
        var fields = new StructType();
        for (Map.Entry<String, List<List<String>>> field : byField.entrySet()) {
            List<List<String>> nested =
                    field.getValue().stream().filter(rest -> !rest.isEmpty()).toList();
            fields = fields.add(field.getKey(), nested.isEmpty() ? DataTypes.StringType : asText(nested));
        }
        return fields;
    }

    private static Stream<MetadataColumn> metadataOf(PipelineSpec spec) {
        return OFFERED.stream()
                .filter(column -> !column.needsEnvelope() || spec.source().hasEnvelope());
    }

    private static Column parse(String by) {
        return new Expressions(List.of())
                .parseWithoutSecrets(FIELD, by).stream()
                        .findFirst()
                        .orElseThrow(() -> new InvalidSpecException(FIELD, "is no single value; name a field"));
    }

    /** Throws an {@link InvalidSpecException} if the rule could send a record, or the changes of one row, to more than one table. */
    public Namer.Factory compile(SparkSession spark, PipelineSpec spec, Secrets secrets) {
        StructType decoded = fields.isEmpty() ? new StructType() : StructType.fromDDL(fields);
        Set<String> read = SqlParser.columnNames(parse(by));
        List<MetadataColumn> metadata = metadataOf(spec)
                .filter(column -> read.contains(column.column())
                        && Structs.find(decoded, column.column()).isEmpty())
                .toList();
        requireOneTableForEachRow(spec, metadata);
        StructType row = RowLayout.visible(decoded, metadata);
        SparkSession session = spark.cloneSession();
        session.conf().set("spark.sql.session.timeZone", timeZone);
        Dataset<Row> input = session.createDataFrame(List.<Row>of(), row);
        // With a schema, JSON may have several records in a message.
        SourceSpec source = spec.edited(
                        json -> json.withObjectProperty("source").put("schema", fields))
                .source();
        return new Namer.Factory(
                new RowBinding(input, row).strictText(analyze(input, spec)),
                decoded,
                metadata,
                fields.isEmpty() && metadata.stream().noneMatch(MetadataColumn::needsEnvelope)
                        ? null
                        : Formats.of(source, ZoneId.of(timeZone), secrets).decoders(decoded, row.size()),
                new TableSpecs(spec).mayUpsert(),
                source.hasEnvelope());
    }

    private void requireOneTableForEachRow(PipelineSpec spec, List<MetadataColumn> metadata) {
        var problems = new Problems();
        problems.addIf(
                spec.source().hasEnvelope()
                        && new TableSpecs(spec).mayUpsert()
                        && (!fields.isEmpty() || metadata.contains(MetadataColumn.OP)),
                FIELD,
                "reads the row or its _op, so a delete or an update could miss the table that has the row; use _topic, _key, _headers or _source, as in get_json_object(_source, '$.table')");
        problems.addIf(
                spec.source().format() == SourceSpec.Format.CSV
                        && !fields.isEmpty()
                        && spec.tables().stream().anyMatch(entry -> entry.schema() != null),
                FIELD,
                "reads a cell of CSV, so all tables must have the columns of source.schema; remove the schemas from spec.tables, or use _headers or _key");
        problems.throwIfAny();
    }

    private Column analyze(Dataset<Row> input, PipelineSpec spec) {
        Expressions expressions = Expressions.over(
                spec.source().usesMessageSchema()
                        ? input.schema()
                        : DeclaredSchema.parse(spec.source().ddl()));
        String remedy = "write an expression that gives one text for each record";
        List<Plans.Selected> value = Plans.selectList(
                        input, expressions.analyze(FIELD, remedy, () -> input.select(parse(by))))
                .orElse(List.of());
        if (value.size() != 1 || DeclaredSchema.isNested(value.get(0).type())) {
            throw new InvalidSpecException(FIELD, "gives no single plain value; " + remedy);
        }
        if (Volatility.isVolatile(value.get(0).value())) {
            throw new InvalidSpecException(
                    FIELD,
                    "depends on the clock or on chance, so a record could reach two tables; use _timestamp for the time");
        }
        return Plans.selectList(input, input.select(value.get(0).value().cast(DataTypes.StringType)))
                .orElseThrow()
                .get(0)
                .value();
    }
}
