/** Fetches end offsets from a tenant's brokers, within limits of time and memory. */
@NullMarked
package dev.weir.operator.kafka;

import org.jspecify.annotations.NullMarked;
