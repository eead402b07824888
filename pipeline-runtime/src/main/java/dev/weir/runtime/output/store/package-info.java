/** The directory of a sink that writes files, on a volume or in object storage. */
@NullMarked
package dev.weir.runtime.output.store;

import org.jspecify.annotations.NullMarked;
