/** Runs the many tables of one pipeline side by side. Each is a route with its own checkpoint, and they take turns on a few threads. */
@NullMarked
package dev.weir.runtime.engine.tables;

import org.jspecify.annotations.NullMarked;
