/** Reads the driver's state, and decides whether to replace it and what to do in each state. */
@NullMarked
package dev.weir.operator.decide.driver;

import org.jspecify.annotations.NullMarked;
