/** Which times lie at which offsets, so that a rebuild of a range reads only its part of the topic. */
@NullMarked
package dev.weir.runtime.input.times;

import org.jspecify.annotations.NullMarked;
