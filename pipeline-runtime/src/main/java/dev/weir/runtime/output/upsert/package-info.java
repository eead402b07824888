/** The changelog merge: it makes one write of all that a batch does to a key, for any table that can look up rows. */
@NullMarked
package dev.weir.runtime.output.upsert;

import org.jspecify.annotations.NullMarked;
