/** Upserts: the cost of a merge as its table grows, and a table that follows a database. */
@NullMarked
package dev.weir.bench.upsert;

import org.jspecify.annotations.NullMarked;
