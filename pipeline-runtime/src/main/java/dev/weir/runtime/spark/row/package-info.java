/** What other layers do with Spark's internal rows and values: projections, casts, and the way to and from a Dataset. */
@NullMarked
package dev.weir.runtime.spark.row;

import org.jspecify.annotations.NullMarked;
