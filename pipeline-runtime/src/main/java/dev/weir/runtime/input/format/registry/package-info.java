/** Schemas from a registry that speaks Confluent's protocol, for any format. */
@NullMarked
package dev.weir.runtime.input.format.registry;

import org.jspecify.annotations.NullMarked;
