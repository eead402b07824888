/** Iceberg's reference REST catalog, as a program. */
@NullMarked
package dev.weir.e2e.catalog;

import org.jspecify.annotations.NullMarked;
