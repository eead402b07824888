/** Turns the engine's events and failures into what a person reads. */
@NullMarked
package dev.weir.runtime.engine.report;

import org.jspecify.annotations.NullMarked;
