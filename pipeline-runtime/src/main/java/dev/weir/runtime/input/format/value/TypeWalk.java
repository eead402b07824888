package dev.weir.runtime.input.format.value;

import java.io.IOException;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;

/** Keeps the walk through a schema's named types finite: one may contain itself, or be used twice at each of many levels. */
public final class TypeWalk {
    private static final int MAX_TYPES = 20_000;

    private final Set<Object> around = Collections.newSetFromMap(new IdentityHashMap<>());
    private int types;

    public interface Step {
        StatedType run() throws IOException;
    }

    /** The type that the step finds for a node of the schema, or JSON where the node lies within itself or too deep. */
    public StatedType into(Object node, Step step) throws IOException {
        if (++types > MAX_TYPES) {
            throw new IOException("its schema has more than the limit of " + MAX_TYPES + " types");
        }
        if (around.size() >= StatedType.MAX_DEPTH || !around.add(node)) {
            return StatedType.JSON;
        }
        try {
            return step.run();
        } finally {
            around.remove(node);
        }
    }
}
