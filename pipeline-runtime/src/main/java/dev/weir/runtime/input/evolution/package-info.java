/** The schema that messages bring, and how it may change. */
@NullMarked
package dev.weir.runtime.input.evolution;

import org.jspecify.annotations.NullMarked;
