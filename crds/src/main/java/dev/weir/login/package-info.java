/** The callback handlers that Kafka's clients load by name, in the driver and the operator. They are not public API. */
@NullMarked
package dev.weir.login;

import org.jspecify.annotations.NullMarked;
