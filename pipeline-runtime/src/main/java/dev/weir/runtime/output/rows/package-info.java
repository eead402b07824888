/** Tools for the rows of a batch: their JSON, their keys and folders, and scratch files that hold them. */
@NullMarked
package dev.weir.runtime.output.rows;

import org.jspecify.annotations.NullMarked;
