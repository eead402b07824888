/** Message keys, which need not be in the format of their values. */
@NullMarked
package dev.weir.runtime.input.format.key;

import org.jspecify.annotations.NullMarked;
