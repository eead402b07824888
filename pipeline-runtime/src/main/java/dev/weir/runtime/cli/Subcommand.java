package dev.weir.runtime.cli;

import java.io.PrintStream;
import java.util.concurrent.Callable;

/** A command of {@code weir}, which returns its exit code. It prints to the streams that {@link Weir} gives it. */
abstract class Subcommand implements Callable<Integer> {
    PrintStream out = System.out;
    PrintStream err = System.err;
}
