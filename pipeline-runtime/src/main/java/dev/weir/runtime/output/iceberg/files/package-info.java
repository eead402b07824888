/** Reads and writes an Iceberg table's files, in tasks. */
@NullMarked
package dev.weir.runtime.output.iceberg.files;

import org.jspecify.annotations.NullMarked;
