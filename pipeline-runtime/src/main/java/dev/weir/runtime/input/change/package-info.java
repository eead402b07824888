/** What a record does to the row of its key, in upsert mode. */
@NullMarked
package dev.weir.runtime.input.change;

import org.jspecify.annotations.NullMarked;
