package dev.weir.runtime.input.source;

import dev.weir.runtime.input.format.decoder.FileContext;
import java.io.IOException;
import java.io.Serializable;
import java.util.Optional;

/** Looks up the context of a redriven message's file, in a task. */
public interface FileContextLookup extends Serializable {
    FileContextLookup NONE = message -> Optional.of(FileContext.NONE);

    /** Empty if the source can no longer tell. */
    Optional<FileContext> of(Message message) throws IOException;
}
