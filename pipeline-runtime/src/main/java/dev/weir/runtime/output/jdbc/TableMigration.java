package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.evolution.Widening;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.fit.Fit;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.table.Migratable;
import dev.weir.runtime.output.table.Migration;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/** Alters a table within an open transaction. The server converts the values, as the source's has. */
record TableMigration(Connection connection, TargetTable target, String timeZone) {
    private static final String ASIDE = "weir_renamed_";

    /** As {@link Migratable#migrate}, but for the commit. */
    List<String> run(Migration migration) throws SQLException {
        TableCatalog catalog = TableCatalog.read(connection, target.qualified());
        List<Migration.Step> steps = catalog.columns().isEmpty()
                ? List.of()
                : migration.stepsFor(catalog.columns().stream()
                        .map(TableCatalog.Column::name)
                        .toList());
        List<String> sentences = new ArrayList<>();
        // A rewrite of a large table takes as long as it takes. The keepalives notice a server that is gone.
        int timeout = connection.getNetworkTimeout();
        connection.setNetworkTimeout(Runnable::run, 0);
        rename(steps);
        for (Migration.Step step : steps) {
            TableCatalog.Column stored =
                    step.from() == null ? null : catalog.column(step.from()).orElseThrow();
            String name =
                    Sql.quote(stored == null || step.renames() ? step.column().name() : stored.name());
            boolean converts = stored != null && converts(step.column(), stored);
            if (stored == null) {
                add(name, step);
            } else {
                alter(name, step, stored, converts, sentences);
            }
            step.describe(converts).forEach(sentences::add);
        }
        connection.setNetworkTimeout(Runnable::run, timeout);
        return sentences;
    }

    /** By way of other names, as one column may take another's. */
    private void rename(List<Migration.Step> steps) throws SQLException {
        for (Migration.Step step : steps) {
            String namesake = step.namesake();
            if (step.merges()) {
                String from = Sql.quote(requireNonNull(step.from()));
                Sql.execute(
                        connection,
                        "UPDATE " + target.qualified() + " SET " + from + " = " + Sql.quote(requireNonNull(namesake))
                                + " WHERE " + from + " IS NULL");
            }
            if (namesake != null) {
                alterTable("DROP COLUMN " + Sql.quote(namesake));
            }
        }
        List<Migration.Step> renames =
                steps.stream().filter(Migration.Step::renames).toList();
        for (int index = 0; index < renames.size(); index++) {
            alterTable("RENAME COLUMN "
                    + Sql.quote(requireNonNull(renames.get(index).from())) + " TO " + ASIDE + index);
        }
        for (int index = 0; index < renames.size(); index++) {
            alterTable("RENAME COLUMN " + ASIDE + index + " TO "
                    + Sql.quote(renames.get(index).column().name()));
        }
    }

    /** A default fills the stored rows without writing them. DDL takes no parameter, so the server quotes the value. */
    private void add(String name, Migration.Step step) throws SQLException {
        String type = SqlValues.typeFor(step.column().field());
        String literal = Sql.query(
                        connection,
                        "SELECT quote_nullable(CAST(? AS text))",
                        row -> row.getString(1),
                        fillOf(step, type))
                .get(0);
        alterTable("ADD COLUMN " + name + " " + type + " DEFAULT " + literal);
        alterTable("ALTER COLUMN " + name + " DROP DEFAULT");
    }

    private void alter(
            String name, Migration.Step step, TableCatalog.Column stored, boolean converts, List<String> sentences)
            throws SQLException {
        StructField field = step.column().field();
        String type = converts ? SqlValues.typeFor(field) : stored.typeName();
        if (converts) {
            if (stored.typeName().matches("(smallint|integer|bigint|numeric).*")
                    && !type.startsWith("text")
                    && type.endsWith("[]") == stored.typeName().endsWith("[]")
                    && !Sql.query(
                                    connection,
                                    "SELECT 1 FROM " + target.qualified() + " WHERE " + name + " <> CAST(CAST(" + name
                                            + " AS " + type + ") AS " + stored.typeName() + ") LIMIT 1",
                                    row -> true)
                            .isEmpty()) {
                throw Migration.inexact(field, "holds a value that would be rounded");
            }
            alterTable("ALTER COLUMN " + name + " TYPE " + type + " USING " + converted(name, stored.typeName(), type));
        }
        if (step.fill() != null) {
            Sql.update(
                    connection,
                    "UPDATE " + target.qualified() + " SET " + name + " = ? WHERE " + name + " IS NULL",
                    Arrays.asList(fillOf(step, type)));
        }
        if (step.column().dropped() && stored.notNull() && !stored.generated()) {
            alterTable("ALTER COLUMN " + name + " DROP NOT NULL");
            sentences.add(step.column().describeNullable());
        }
    }

    private static String converted(String name, String from, String to) {
        if (to.equals("jsonb")) {
            return "to_jsonb(" + name + ")";
        }
        if (to.endsWith("[]") && !from.endsWith("[]")) {
            return "CASE WHEN " + name + " IS NOT NULL THEN ARRAY[" + converted(name, from, to.replace("[]", ""))
                    + "] END";
        }
        if (to.equals("bytea")) {
            return "convert_to(" + name + ", 'UTF8')";
        }
        return "CAST(" + (from.equals("boolean") && !to.equals("text") ? "CAST(" + name + " AS integer)" : name)
                + " AS " + to + ")";
    }

    /** A column that takes both types, such as one of text, stays as its owner has made it. */
    private boolean converts(Migration.Column column, TableCatalog.Column stored) throws SQLException {
        DataType output = column.field().dataType();
        boolean arrays = output instanceof ArrayType && stored.typeName().endsWith("[]");
        DataType element = arrays ? ((ArrayType) output).elementType() : output;
        Optional<DataType> number =
                SqlValues.numberOf(arrays ? stored.typeName().replace("[]", "") : stored.typeName());
        if (column.retype() != Migration.Retype.NEVER
                && number.filter(narrow -> Widening.widens(narrow, element)).isPresent()
                && arrays == output instanceof ArrayType) {
            return !arrays || TypeHint.of(column.field()).array();
        }
        StructField was = column.was();
        if (column.retype() != Migration.Retype.CONVERT
                || was == null
                || SqlValues.typeFor(was).equals(SqlValues.typeFor(column.field()))) {
            return false;
        }
        SqlType type = SqlType.read(connection, stored.typeId(), stored.modifier());
        SqlType former = SqlType.named(connection, SqlValues.typeFor(was));
        return type.isLike(former)
                && number.filter(wide -> !SqlValues.typeFor(was).equals(stored.typeName())
                                && (wide.equals(element) || Widening.widens(element, wide)))
                        .isEmpty();
    }

    private @Nullable String fillOf(Migration.Step step, String type) throws SQLException {
        Object fill = step.fill();
        StructField field = step.column().field();
        try {
            Fit fit = new SqlFits(timeZone, false, target.ofDebezium())
                    .between(field.dataType(), SqlType.named(connection, type));
            if (fill != null && fit instanceof Fit.Refused refused) {
                throw new Misfit("would get a value that " + type + " does not take: " + refused.remedy());
            }
            return fill == null
                    ? null
                    : (String) ((Fit.Checked) fit).conversion().apply(fill);
        } catch (Misfit e) {
            throw Migration.inexact(field, e.why());
        }
    }

    private void alterTable(String action) throws SQLException {
        Sql.execute(connection, "ALTER TABLE " + target.qualified() + " " + action);
    }
}
