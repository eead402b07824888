/**
 * Turns a spec's JSON into records, or into the list of all its problems. It needs no Spark, so SQL and schemas are
 * checked by the runtime.
 */
@NullMarked
package dev.weir.api.validation;

import org.jspecify.annotations.NullMarked;
