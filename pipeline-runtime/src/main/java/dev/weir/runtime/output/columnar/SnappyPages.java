package dev.weir.runtime.output.columnar;

import java.io.IOException;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.hadoop.CodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.xerial.snappy.Snappy;

/** Compresses pages on the heap. Parquet's own codec copies each page through two off-heap buffers. */
@SuppressWarnings("deprecation") // The store of pages takes no other type.
final class SnappyPages extends CodecFactory.BytesCompressor {
    private byte[] compressed = {};

    /** The result is valid until the next call. */
    @Override
    public BytesInput compress(BytesInput page) throws IOException {
        byte[] plain = page.toByteArray();
        int room = Snappy.maxCompressedLength(plain.length);
        compressed = compressed.length < room ? new byte[room] : compressed;
        return BytesInput.from(compressed, 0, Snappy.compress(plain, 0, plain.length, compressed, 0));
    }

    @Override
    public CompressionCodecName getCodecName() {
        return CompressionCodecName.SNAPPY;
    }

    @Override
    public void release() {}
}
