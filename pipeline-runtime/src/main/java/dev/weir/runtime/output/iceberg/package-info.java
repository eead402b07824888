/** The Iceberg sink. */
@NullMarked
package dev.weir.runtime.output.iceberg;

import org.jspecify.annotations.NullMarked;
