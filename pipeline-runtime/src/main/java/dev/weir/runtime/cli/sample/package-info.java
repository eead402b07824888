/** What a preview or a new pipeline is made from: a file, or messages from a live topic. */
@NullMarked
package dev.weir.runtime.cli.sample;

import org.jspecify.annotations.NullMarked;
