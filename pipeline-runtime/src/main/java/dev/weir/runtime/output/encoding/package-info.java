/**
 * Encodes rows as the keys and values of messages: as JSON, or as Avro or Protobuf in the schema of a registry's subject.
 */
@NullMarked
package dev.weir.runtime.output.encoding;

import org.jspecify.annotations.NullMarked;
