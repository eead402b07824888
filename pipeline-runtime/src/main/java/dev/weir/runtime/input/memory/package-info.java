/**
 * Topics in memory, for {@code weir test} and for tests of the engine.
 */
@NullMarked
package dev.weir.runtime.input.memory;

import org.jspecify.annotations.NullMarked;
