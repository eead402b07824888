/** Table maintenance that Delta and Iceberg share: compaction, and the removal of old versions and orphan files. */
@NullMarked
package dev.weir.runtime.output.upkeep;

import org.jspecify.annotations.NullMarked;
