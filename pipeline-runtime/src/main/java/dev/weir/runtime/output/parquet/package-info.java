/** The Parquet sink: a directory of plain files, in which a reader sees only committed rows. */
@NullMarked
package dev.weir.runtime.output.parquet;

import org.jspecify.annotations.NullMarked;
