/** Writes Spark's rows as Parquet files, in the layout of Spark's own writer. Values are gathered by column and encoded a page at a time. */
@NullMarked
package dev.weir.runtime.output.columnar;

import org.jspecify.annotations.NullMarked;
