package dev.weir.api.spec;

import java.util.Locale;

/** How the messages of a sink's or a lookup's topic are encoded. */
public enum TopicFormat {
    JSON,
    AVRO,
    PROTOBUF;

    /** As a spec writes it. */
    public String word() {
        return name().toLowerCase(Locale.ROOT);
    }
}
