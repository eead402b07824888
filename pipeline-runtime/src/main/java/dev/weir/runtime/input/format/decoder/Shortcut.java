package dev.weir.runtime.input.format.decoder;

import java.io.IOException;

/**
 * A fast path that reads a binary message straight into Spark's values, by a plan that is made once for each writer schema. It returns
 * exactly what the format's {@link MessageReader} would lead to. It throws for an unusual or broken message, which that reader then
 * handles.
 */
public interface Shortcut {
    Decoded read(Payload payload) throws IOException;
}
