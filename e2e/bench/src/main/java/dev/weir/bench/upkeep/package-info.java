/** How a table and its pipeline age under small batches. */
@NullMarked
package dev.weir.bench.upkeep;

import org.jspecify.annotations.NullMarked;
