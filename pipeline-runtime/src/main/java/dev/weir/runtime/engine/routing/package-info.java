/** Fans topics out by {@code route.by}. One reader names the records for all tables, and each table keeps a position of its own in the same topics. */
@NullMarked
package dev.weir.runtime.engine.routing;

import org.jspecify.annotations.NullMarked;
