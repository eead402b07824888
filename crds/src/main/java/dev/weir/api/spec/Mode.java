package dev.weir.api.spec;

public enum Mode {
    APPEND,
    DEDUPE,
    AGGREGATE,
    UPSERT;

    /** Whether the checkpoint holds dedupe keys or windows, which cannot be recovered from a sink's marker. */
    public boolean keepsState() {
        return this == DEDUPE || this == AGGREGATE;
    }
}
