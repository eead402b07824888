/** Debezium's envelope around the rows of another format. */
@NullMarked
package dev.weir.runtime.input.format.debezium;

import org.jspecify.annotations.NullMarked;
