package dev.weir.runtime.input.format.decoder;

import java.io.IOException;

/**
 * Reads the usual message of a binary format straight into Spark's values, by a plan that is made once for each writer's schema. It gives
 * exactly what the format's tokens would, and throws for any other message, a broken one too. The tokens then decide.
 */
public interface Shortcut {
    Decoded read(byte[] value, FileContext context, Origin origin) throws IOException;
}
