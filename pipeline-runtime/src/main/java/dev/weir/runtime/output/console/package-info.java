/** The console connector, which prints to standard output for trying a pipeline. */
@NullMarked
package dev.weir.runtime.output.console;

import org.jspecify.annotations.NullMarked;
