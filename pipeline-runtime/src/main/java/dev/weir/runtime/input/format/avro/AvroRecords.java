package dev.weir.runtime.input.format.avro;

import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.FileRecords;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.file.DataFileReader;
import org.apache.avro.generic.GenericDatumReader;
import org.jspecify.annotations.Nullable;

/** Splits an Avro container file. Any other file, and the rest of a damaged container, is one message for the decoder to judge. */
final class AvroRecords implements FileRecords {
    private final Path file;
    private final @Nullable DataFileReader<Object> container;
    private FileContext context;
    private byte[] block = new byte[0];
    private ByteArrayInputStream unread = new ByteArrayInputStream(block);
    private long leftInBlock;
    private long intactBytes;
    private long records;
    private boolean ended;

    AvroRecords(Path file) {
        this.file = file;
        this.container = openContainer(file);
        this.context = container == null
                ? FileContext.NONE
                : new FileContext(
                        null, new AvroMessages.FileSchema(container.getSchema().toString()), false);
        this.intactBytes = container == null ? 0 : container.previousSync();
    }

    private static @Nullable DataFileReader<Object> openContainer(Path file) {
        try {
            return new DataFileReader<>(file.toFile(), new GenericDatumReader<>());
        } catch (IOException | AvroRuntimeException e) {
            return null;
        }
    }

    @Override
    public byte @Nullable [] next() throws IOException {
        if (ended) {
            return null;
        }
        records++;
        if (container != null && (leftInBlock > 0 || nextBlock(container))) {
            return nextDatum(container);
        }
        ended = true;
        context = FileContext.NONE;
        try (InputStream rest =
                Channels.newInputStream(Files.newByteChannel(file).position(intactBytes))) {
            byte[] bytes = rest.readNBytes(Decoder.MAX_BYTES + 1);
            return bytes.length == 0 ? null : bytes;
        }
    }

    private boolean nextBlock(DataFileReader<Object> reader) {
        try {
            while (leftInBlock == 0 && reader.hasNext()) {
                leftInBlock = reader.getBlockCount();
                ByteBuffer content = reader.nextBlock();
                block = new byte[content.remaining()];
                content.get(block);
                unread = new ByteArrayInputStream(block);
                intactBytes = reader.previousSync();
            }
            return leftInBlock > 0;
        } catch (IOException | AvroRuntimeException e) {
            return false;
        }
    }

    /** A datum's end is found only by reading it. If that fails, the rest of its block becomes one message. */
    private byte[] nextDatum(DataFileReader<Object> reader) {
        int start = block.length - unread.available();
        try {
            AvroDatum.read(reader.getSchema(), unread).close();
            leftInBlock--;
            return Arrays.copyOfRange(block, start, block.length - unread.available());
        } catch (IOException e) {
            leftInBlock = 0;
            return Arrays.copyOfRange(block, start, block.length);
        }
    }

    @Override
    public long place() {
        return records;
    }

    @Override
    public Optional<FileContext> context() {
        return Optional.of(context);
    }

    @Override
    public void close() throws IOException {
        if (container != null) {
            container.close();
        }
    }
}
