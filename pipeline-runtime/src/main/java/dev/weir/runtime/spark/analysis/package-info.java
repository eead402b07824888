/** Parses SQL and answers questions about analyzed plans, in terms of Spark's public Dataset and Column. */
@NullMarked
package dev.weir.runtime.spark.analysis;

import org.jspecify.annotations.NullMarked;
