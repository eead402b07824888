/** Copies of the checkpoint in object storage. */
@NullMarked
package dev.weir.runtime.engine.backup;

import org.jspecify.annotations.NullMarked;
