/** What connectors share for the rows of a batch: JSON, keys, partition folders and scratch files. */
@NullMarked
package dev.weir.runtime.output.rows;

import org.jspecify.annotations.NullMarked;
