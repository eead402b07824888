/** The meaning that an epoch of an earlier release gives to its input. The formats themselves know only one. */
@NullMarked
package dev.weir.runtime.input.format.legacy;

import org.jspecify.annotations.NullMarked;
