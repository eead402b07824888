/**
 * {@code weir test}: runs a pipeline's tests on the real engine, between topics and tables in memory.
 */
@NullMarked
package dev.weir.runtime.cli.testing;

import org.jspecify.annotations.NullMarked;
