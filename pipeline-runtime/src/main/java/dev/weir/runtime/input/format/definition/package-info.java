/**
 * Parses the schemas of Avro and Protobuf, for those who read messages and those who write them.
 */
@NullMarked
package dev.weir.runtime.input.format.definition;

import org.jspecify.annotations.NullMarked;
