package dev.weir.runtime.input.format.decoder;

import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.UUID;

/**
 * Names a schema in a registry, in Confluent's framing: the byte 0 and an id of 4 bytes, or the byte 1 and a GUID of 16.
 *
 * @param length of the frame, in bytes
 */
public record SchemaId(String text, int length) {
    /** The Kafka header that may hold the frame. It takes precedence over a frame at the start of the value. */
    public static final String HEADER = "__value_schema_id";

    public static final String KEY_HEADER = "__key_schema_id";
    public static final int WITH_ID = 1 + Integer.BYTES;
    public static final int WITH_GUID = 1 + 2 * Long.BYTES;

    /** The frame for an id. */
    public static byte[] frameOf(int id) {
        return ByteBuffer.allocate(WITH_ID).put((byte) 0).putInt(id).array();
    }

    /** Returns the id at the start of the bytes, if they start with a frame. */
    public static Optional<SchemaId> in(byte[] bytes) {
        ByteBuffer frame = ByteBuffer.wrap(bytes);
        if (bytes.length >= WITH_ID && bytes[0] == 0) {
            return Optional.of(new SchemaId(Integer.toString(frame.getInt(1)), WITH_ID));
        }
        return bytes.length >= WITH_GUID && bytes[0] == 1
                ? Optional.of(new SchemaId(
                        new UUID(frame.getLong(1), frame.getLong(1 + Long.BYTES)).toString(), WITH_GUID))
                : Optional.empty();
    }

    /** Unlike an id, a GUID names the same schema in every context of the registry. */
    public boolean isGuid() {
        return length == WITH_GUID;
    }

    public String path() {
        return (isGuid() ? "/schemas/guids/" : "/schemas/ids/") + text;
    }
}
