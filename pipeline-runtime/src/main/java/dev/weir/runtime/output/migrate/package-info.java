/** Migrates a table's stored rows after their source has renamed, added or converted columns. */
@NullMarked
package dev.weir.runtime.output.migrate;

import org.jspecify.annotations.NullMarked;
