package dev.weir.runtime.input.evolution;

/** Cancels the tasks of a batch when one of them meets a message that the route's schema does not cover. */
public final class SchemaChangedException extends RuntimeException {
    public SchemaChangedException() {
        super("the messages have outgrown their schema");
    }
}
