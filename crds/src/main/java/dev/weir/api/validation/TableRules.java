package dev.weir.api.validation;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.TableSpec;
import dev.weir.api.spec.TableSpecs;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The rules for a pipeline with many tables. Each entry of {@code spec.tables} is checked by making the spec that its tables would have.
 *
 * @param tableCheck throws the mistakes in the spec of one table
 */
record TableRules(Problems problems, Consumer<JsonNode> tableCheck) {
    private static final String PLACEHOLDER = TableNames.PLACEHOLDER;

    void check(PipelineSpec spec) {
        String target = spec.sink().field() + "." + spec.sink().kind().targetField();
        if (!spec.hasManyTables()) {
            String remedy =
                    "needs a sink with " + PLACEHOLDER + " in its table, path or topic; add that, or remove this";
            problems.addIf(spec.route() != null, "spec.route", remedy);
            problems.addIf(!spec.tables().isEmpty(), "spec.tables", remedy);
            problems.addIf(spec.deadLetter().redriveTables() != null, "spec.deadLetter.redriveTables", remedy);
            return;
        }
        problems.addIf(
                spec.source().kafka() == null,
                target,
                "has " + PLACEHOLDER + ", which needs a Kafka source; give each folder of files a pipeline of its own");
        problems.addIf(
                spec.mode().keepsState(),
                target,
                "has " + PLACEHOLDER + ", which is for append and upsert mode; change the mode, or name one table");
        problems.addIf(
                spec.routesRecords() && spec.effectiveDelivery() == Delivery.AT_MOST_ONCE,
                "spec.delivery",
                "cannot be atMostOnce with route.by, as a lost volume makes some tables read again; remove it");
        placeholder(target, spec.sink());
        for (int index = 0; index < spec.tables().size(); index++) {
            new SourceRules(problems)
                    .isPattern(
                            "spec.tables[" + index + "].match",
                            spec.tables().get(index).match());
        }
        problems.throwIfAny();
        var tables = new TableSpecs(spec);
        for (int index = 0; index < spec.tables().size(); index++) {
            entry(tables, index);
        }
        redrive(tables);
        // An entry's match may be slow on a topic's name, though it was quick on the sample.
        tables.byName(requireNonNull(spec.source().kafka()).allTopics());
    }

    private void placeholder(String field, SinkSpec sink) {
        String target = sink.kind().target();
        problems.addIf(
                target.indexOf(PLACEHOLDER) != target.lastIndexOf(PLACEHOLDER),
                field,
                "has " + PLACEHOLDER + " twice; remove one");
        problems.addIf(
                sink.kafka() != null && target.equals(PLACEHOLDER),
                field,
                "would let a table take any topic; give it a prefix, as in mirror." + PLACEHOLDER);
        if (sink.jdbc() != null) {
            List<String> names = sink.jdbc().names();
            problems.addIf(
                    !names.get(names.size() - 1).contains(PLACEHOLDER),
                    field,
                    "has " + PLACEHOLDER + " in its schema; move it to the table, as in shop." + PLACEHOLDER);
            problems.addIf(
                    TableNames.roomIn(sink) < TableNames.MIN_ROOM,
                    field,
                    "leaves fewer than " + TableNames.MIN_ROOM + " characters for a name; shorten it");
        }
    }

    private void entry(TableSpecs tables, int index) {
        TableSpec entry = tables.pipeline().tables().get(index);
        String field = "spec.tables[" + index + "]";
        problems.addIf(
                entry.keys() != null
                        && entry.upsert() != null
                        && !entry.upsert().keys().isEmpty(),
                field + ".keys",
                "and upsert.keys are the same thing; remove one");
        problems.addIf(
                tables.pipeline().tables().subList(0, index).stream()
                        .anyMatch(earlier -> earlier.match().equals(entry.match())
                                || earlier.match().equals(".*")),
                field + ".match",
                "is never reached, as only the first entry that matches counts; move it up, or merge the two");
        try {
            tableCheck.accept(tables.jsonOf(Optional.of(entry), "table"));
        } catch (InvalidSpecException e) {
            problems.addOfEntry(tables, index, e);
        }
    }

    private void redrive(TableSpecs tables) {
        requireNonNullElse(tables.pipeline().deadLetter().redriveTables(), Map.<String, Integer>of())
                .forEach(
                        (name, number) -> problems.addIf(
                                number > 0 && !tables.of(name).mayRedrive(),
                                "spec.deadLetter.redriveTables." + name,
                                "needs upsert.version in upsert mode, or an old change would replace a newer row; send the changes again instead"));
    }
}
