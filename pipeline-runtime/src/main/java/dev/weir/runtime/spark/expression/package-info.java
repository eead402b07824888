/** Catalyst expressions: finding where they fail, guarding sums, and evaluating them on one record. */
@NullMarked
package dev.weir.runtime.spark.expression;

import org.jspecify.annotations.NullMarked;
