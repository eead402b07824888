/** The benchmark of many tables in one driver. */
@NullMarked
package dev.weir.bench.tables;

import org.jspecify.annotations.NullMarked;
