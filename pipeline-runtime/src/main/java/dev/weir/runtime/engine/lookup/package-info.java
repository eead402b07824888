/**
 * Keeps a copy of each lookup's table on the volume, and gives each batch a version of it that does not change.
 */
@NullMarked
package dev.weir.runtime.engine.lookup;

import org.jspecify.annotations.NullMarked;
