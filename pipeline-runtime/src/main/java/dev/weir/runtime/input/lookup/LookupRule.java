package dev.weir.runtime.input.lookup;

import dev.weir.api.spec.LookupSpec;
import dev.weir.runtime.spark.expression.RowKey;
import dev.weir.runtime.spark.expression.RowTest;
import java.io.Serializable;
import java.util.List;

/**
 * A lookup, compiled for the records of one schema.
 *
 * @param key gives a record's key, in the types of the table's columns
 * @param column the ordinal of the struct in the record
 * @param filters the conditions of {@code transform.where} that read no lookup. A record that fails one needs no row.
 */
public record LookupRule(
        String name, LookupSpec.OnMissing onMissing, LookupShape shape, RowKey key, int column, List<RowTest> filters)
        implements Serializable {}
