/** Windows, the watermark and lateness, as pure functions. Spark is only told the result. */
@NullMarked
package dev.weir.runtime.input.eventtime;

import org.jspecify.annotations.NullMarked;
