/** Makes one write of all that a batch does to a key, for any sink that can find, replace and remove rows. */
@NullMarked
package dev.weir.runtime.output.upsert;

import org.jspecify.annotations.NullMarked;
