package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.evolution.Widening;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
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

/** Alters a table within an open transaction. The server converts the values, just as the source's server has done. */
record TableMigration(Connection connection, TargetTable target, String timeZone) {
    private static final String TEMPORARY_NAME = "weir_renamed_";

    /** Does what {@link Migratable#migrate} describes, but leaves the commit to the caller. */
    List<String> run(Migration migration) throws SQLException {
        return Sql.withoutTimeout(connection, () -> alter(migration));
    }

    private List<String> alter(Migration migration) throws SQLException {
        TableCatalog catalog = TableCatalog.read(connection, target.qualified());
        List<Migration.ColumnStep> steps = catalog.columns().isEmpty()
                ? List.of()
                : migration.stepsFor(catalog.columns().stream()
                        .map(TableCatalog.Column::name)
                        .toList());
        List<String> sentences = new ArrayList<>();

        rename(steps);
        for (Migration.ColumnStep step : steps) {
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

        return sentences;
    }

    /** Renames go through temporary names, because one column may take the name of another. */
    private void rename(List<Migration.ColumnStep> steps) throws SQLException {
        for (Migration.ColumnStep step : steps) {
            String namesake = step.displaced();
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
        List<Migration.ColumnStep> renames =
                steps.stream().filter(Migration.ColumnStep::renames).toList();
        for (int index = 0; index < renames.size(); index++) {
            alterTable("RENAME COLUMN "
                    + Sql.quote(requireNonNull(renames.get(index).from())) + " TO " + TEMPORARY_NAME + index);
        }
        for (int index = 0; index < renames.size(); index++) {
            alterTable("RENAME COLUMN " + TEMPORARY_NAME + index + " TO "
                    + Sql.quote(renames.get(index).column().name()));
        }
    }

    /** A default fills the stored rows without rewriting them. DDL takes no parameters, so the server is asked to quote the value. */
    private void add(String name, Migration.ColumnStep step) throws SQLException {
        String type = SqlValues.typeFor(step.column().field());
        String literal = Sql.value(connection, "SELECT quote_nullable(CAST(? AS text))", fillOf(step, type));
        alterTable("ADD COLUMN " + name + " " + type + " DEFAULT " + literal);
        alterTable("ALTER COLUMN " + name + " DROP DEFAULT");
    }

    private void alter(
            String name,
            Migration.ColumnStep step,
            TableCatalog.Column stored,
            boolean converts,
            List<String> sentences)
            throws SQLException {
        StructField field = step.column().field();
        String type = converts ? SqlValues.typeFor(field) : stored.typeName();
        if (converts) {
            String roundTrip = "CAST(CAST(" + name + " AS " + type + ") AS " + stored.typeName() + ")";
            if (stored.typeName().matches("(smallint|integer|bigint|numeric).*")
                    && !type.startsWith("text")
                    && type.endsWith("[]") == stored.typeName().endsWith("[]")
                    && Sql.hasRows(connection, target.qualified() + " WHERE " + name + " <> " + roundTrip)) {
                throw Migration.inexact(field, "holds a value that would be rounded");
            }
            alterTable("ALTER COLUMN " + name + " TYPE " + type + " USING "
                    + usingExpression(name, stored.typeName(), type));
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

    private static String usingExpression(String name, String from, String to) {
        if (to.equals("jsonb")) {
            return "to_jsonb(" + name + ")";
        }
        if (to.endsWith("[]") && !from.endsWith("[]")) {
            return "CASE WHEN " + name + " IS NOT NULL THEN ARRAY[" + usingExpression(name, from, to.replace("[]", ""))
                    + "] END";
        }
        if (to.equals("bytea")) {
            return "convert_to(" + name + ", 'UTF8')";
        }
        return "CAST(" + (from.equals("boolean") && !to.equals("text") ? "CAST(" + name + " AS integer)" : name)
                + " AS " + to + ")";
    }

    /** Whether the column must get a new type. A column that takes both the old and the new values, such as a text column, keeps its type. */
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

    private @Nullable String fillOf(Migration.ColumnStep step, String type) throws SQLException {
        Object fill = step.fill();
        StructField field = step.column().field();
        try {
            Coercion fit = new SqlFits(timeZone, false, target.fromDebezium())
                    .between(field.dataType(), SqlType.named(connection, type));
            if (fill != null && fit instanceof Coercion.Refused refused) {
                throw new CoercionException("would get a value that " + type + " does not take: " + refused.remedy());
            }
            return fill == null
                    ? null
                    : (String) ((Coercion.Checked) fit).conversion().apply(fill);
        } catch (CoercionException e) {
            throw Migration.inexact(field, e.why());
        }
    }

    private void alterTable(String action) throws SQLException {
        Sql.execute(connection, "ALTER TABLE " + target.qualified() + " " + action);
    }
}
