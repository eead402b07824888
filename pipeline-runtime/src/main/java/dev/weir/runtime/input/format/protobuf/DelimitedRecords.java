package dev.weir.runtime.input.format.protobuf;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileRecords;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.apache.commons.lang3.ArrayUtils;
import org.jspecify.annotations.Nullable;

/** Splits a file of length-delimited messages. From an invalid length on, the rest of the file is one message, which is rejected. */
final class DelimitedRecords implements FileRecords {
    /** A prefix that makes the decoder reject a message, because no field has the number 0. */
    private static final byte[] BROKEN = {0, 0, 0};

    private final InputStream in;
    private long records;
    private boolean ended;

    DelimitedRecords(Path file) throws IOException {
        in = new BufferedInputStream(Files.newInputStream(file));
    }

    @Override
    public byte @Nullable [] next() throws IOException {
        in.mark(Decoder.MAX_BYTES + 2 * Long.BYTES);
        int first = ended ? -1 : in.read();
        if (first < 0) {
            return null;
        }
        records++;
        int length;
        try {
            length = CodedInputStream.readRawVarint32(first, in);
        } catch (InvalidProtocolBufferException e) {
            length = -1;
        }
        byte[] message = in.readNBytes(Math.min(Math.max(length, 0), Decoder.MAX_BYTES));
        if (message.length == length) {
            return message;
        }
        ended = true;
        in.reset();
        return ArrayUtils.addAll(BROKEN, in.readNBytes(Decoder.MAX_BYTES));
    }

    @Override
    public long place() {
        return records;
    }

    @Override
    public Optional<FileContext> context() {
        return Optional.of(FileContext.NONE);
    }

    @Override
    public void close() throws IOException {
        in.close();
    }
}
