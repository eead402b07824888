/** The Kafka connector. Under exactly once, a batch and its marker are one transaction. */
@NullMarked
package dev.weir.runtime.output.kafka;

import org.jspecify.annotations.NullMarked;
