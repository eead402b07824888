/** The PostgreSQL connector. One transaction checks the stored marker, and writes a batch and its new marker. */
@NullMarked
package dev.weir.runtime.output.jdbc;

import org.jspecify.annotations.NullMarked;
