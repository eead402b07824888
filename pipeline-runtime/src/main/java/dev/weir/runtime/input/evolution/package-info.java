/** Schema discovery and evolution: the schema that messages carry, and the changes of it that a pipeline can follow. */
@NullMarked
package dev.weir.runtime.input.evolution;

import org.jspecify.annotations.NullMarked;
