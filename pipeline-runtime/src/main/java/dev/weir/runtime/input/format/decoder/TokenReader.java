package dev.weir.runtime.input.format.decoder;

import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;

/** Reads a value from its first JSON token, at which the parser stands, to its last. */
public interface TokenReader<T> {
    T read(JsonParser tokens) throws IOException;
}
