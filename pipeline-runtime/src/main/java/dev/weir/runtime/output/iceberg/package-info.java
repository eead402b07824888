/** The Iceberg connector. A batch and its marker are one snapshot. */
@NullMarked
package dev.weir.runtime.output.iceberg;

import org.jspecify.annotations.NullMarked;
