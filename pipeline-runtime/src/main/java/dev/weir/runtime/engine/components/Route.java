package dev.weir.runtime.engine.components;

import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.query.Query;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/**
 * The way from the source's records to one table, compiled for one schema. A pipeline has one route, and compiles it anew when the schema
 * of its messages changes.
 *
 * @param rows the query's rows as the step after the query takes them, which is the merge or the table
 */
public record Route(SourceSchema schema, Admission admission, Query query, Dataset<Row> rows, Output output) {}
