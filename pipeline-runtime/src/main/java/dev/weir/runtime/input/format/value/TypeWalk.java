package dev.weir.runtime.input.format.value;

import java.io.IOException;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import org.apache.commons.io.function.IOSupplier;

/** Bounds the traversal of a schema. A named type may contain itself, or be used twice at each of many levels. */
public final class TypeWalk {
    private static final int MAX_TYPES = 20_000;

    private final Set<Object> enclosing = Collections.newSetFromMap(new IdentityHashMap<>());
    private int types;

    /** Returns the type that the resolver finds for a node of the schema, or JSON text if the node is recursive or too deep. */
    public SourceType resolve(Object node, IOSupplier<SourceType> resolver) throws IOException {
        if (++types > MAX_TYPES) {
            throw new IOException("its schema has more than the limit of " + MAX_TYPES + " types");
        }
        if (enclosing.size() >= SourceType.MAX_DEPTH || !enclosing.add(node)) {
            return SourceType.JSON;
        }
        try {
            return resolver.get();
        } finally {
            enclosing.remove(node);
        }
    }
}
