/** Finds the table of each record by {@code route.by}, and gives each table only its own records. It runs in Spark's tasks. */
@NullMarked
package dev.weir.runtime.input.route;

import org.jspecify.annotations.NullMarked;
