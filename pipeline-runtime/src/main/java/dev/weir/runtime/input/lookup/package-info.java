/**
 * Gives each record its rows of the spec's lookups. Tasks read a table's copy from files on the volume, which the engine keeps.
 */
@NullMarked
package dev.weir.runtime.input.lookup;

import org.jspecify.annotations.NullMarked;
