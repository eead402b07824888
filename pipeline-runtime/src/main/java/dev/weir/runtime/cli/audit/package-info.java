/** Reads a pipeline's input again, with no code of the engine's for fetching, state or commits, and compares it with the ledger and the sink. */
@NullMarked
package dev.weir.runtime.cli.audit;

import org.jspecify.annotations.NullMarked;
