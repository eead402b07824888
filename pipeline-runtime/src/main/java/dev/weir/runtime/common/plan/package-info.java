/** The spec, resolved into the answers that the layers need. */
@NullMarked
package dev.weir.runtime.common.plan;

import org.jspecify.annotations.NullMarked;
