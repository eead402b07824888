/** What a rebuild and a resync must know: which records to read, what becomes of the dead letters, and whether a snapshot is whole. */
@NullMarked
package dev.weir.runtime.engine.repair;

import org.jspecify.annotations.NullMarked;
