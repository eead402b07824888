/** Keeps a table of files fast: what Delta and Iceberg share of compaction and of the removal of old versions. */
@NullMarked
package dev.weir.runtime.output.upkeep;

import org.jspecify.annotations.NullMarked;
