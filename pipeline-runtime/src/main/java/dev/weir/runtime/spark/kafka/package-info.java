/** Spark's own Kafka connector, which only the audit uses. */
@NullMarked
package dev.weir.runtime.spark.kafka;

import org.jspecify.annotations.NullMarked;
