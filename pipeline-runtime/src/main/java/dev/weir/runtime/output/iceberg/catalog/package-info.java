/** Where an Iceberg table is found and committed: a catalog, or a directory on a volume. */
@NullMarked
package dev.weir.runtime.output.iceberg.catalog;

import org.jspecify.annotations.NullMarked;
