/** What Kafka's clients load by name to log in, in driver and operator alike. It is no public API. */
@NullMarked
package dev.weir.login;

import org.jspecify.annotations.NullMarked;
