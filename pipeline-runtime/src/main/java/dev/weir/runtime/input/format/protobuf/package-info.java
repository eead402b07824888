/** Protocol Buffers. */
@NullMarked
package dev.weir.runtime.input.format.protobuf;

import org.jspecify.annotations.NullMarked;
