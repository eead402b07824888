/** The connections that the tables of a driver share. */
@NullMarked
package dev.weir.runtime.common.client;

import org.jspecify.annotations.NullMarked;
