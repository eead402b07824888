package dev.weir.runtime.input.format.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.ErrorReportConfiguration;
import com.fasterxml.jackson.core.JsonEncoding;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import com.fasterxml.jackson.core.io.ContentReference;
import com.fasterxml.jackson.core.io.IOContext;
import com.fasterxml.jackson.core.json.ByteSourceJsonBootstrapper;
import com.fasterxml.jackson.core.util.BufferRecycler;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.spark.row.Utf8;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.Optional;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * Turns a message's bytes into text. A byte-order mark names the charset, then the spec does, and then Jackson detects
 * it. Jackson's own readers are not used, because they replace invalid bytes in silence.
 */
public final class MessageText {
    private static final byte[] UTF8_MARK = ByteOrderMark.UTF_8.getBytes();

    private final @Nullable Charset declared;
    private final IOContext jackson = new IOContext(
            StreamReadConstraints.defaults(),
            StreamWriteConstraints.defaults(),
            ErrorReportConfiguration.defaults(),
            new BufferRecycler(),
            ContentReference.unknown(),
            false);

    /** The bytes are not valid in their charset. The message is fit for a dead letter. */
    public static final class InvalidEncodingException extends IOException {
        InvalidEncodingException(Charset charset) {
            super("the bytes are not valid " + charset.name()
                    + "; if the producer uses another encoding, such as ISO-8859-1, declare that charset");
        }

        public Rejection rejection() {
            return Rejection.Cause.INVALID_ENCODING.because(requireNonNull(getMessage()));
        }
    }

    public MessageText(@Nullable String declaredCharset) {
        this.declared = declaredCharset == null ? null : Charset.forName(declaredCharset);
    }

    /** Returns the text without its byte-order mark. */
    public String decode(byte[] bytes, FileContext context) throws InvalidEncodingException {
        Charset charset = charsetOf(bytes, context);
        try {
            return StringUtils.removeStart(
                    charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString(), ByteOrderMark.UTF_BOM);
        } catch (CharacterCodingException e) {
            throw new InvalidEncodingException(charset);
        }
    }

    /** Returns the text as UTF-8 without a byte-order mark. Bytes that already have that form are not copied. */
    public byte[] toUtf8(byte[] bytes, FileContext context) throws InvalidEncodingException {
        boolean marked =
                Arrays.equals(bytes, 0, Math.min(bytes.length, UTF8_MARK.length), UTF8_MARK, 0, UTF8_MARK.length);
        return !marked && charsetOf(bytes, context).equals(UTF_8) && Utf8.isValid(bytes)
                ? bytes
                : decode(bytes, context).getBytes(UTF_8);
    }

    Charset charsetOf(byte[] bytes, FileContext context) {
        if (context.charset() != null) {
            return context.charset();
        }
        try {
            if (declared != null) {
                return markOf(bytes)
                        .map(mark -> Charset.forName(mark.getCharsetName()))
                        .orElse(declared);
            }
            JsonEncoding detected = new ByteSourceJsonBootstrapper(jackson, bytes, 0, bytes.length).detectEncoding();
            // Zero bytes that would suit UTF-32 are far more often the start of a binary message.
            return detected.bits() == Character.SIZE ? Charset.forName(detected.getJavaName()) : UTF_8;
        } catch (IOException e) {
            // Jackson refuses zero bytes in an order that no charset has.
            return UTF_8;
        }
    }

    static Optional<ByteOrderMark> markOf(byte[] bytes) throws IOException {
        try (BOMInputStream in = BOMInputStream.builder()
                .setByteArray(bytes)
                .setByteOrderMarks(ByteOrderMark.UTF_8, ByteOrderMark.UTF_16LE, ByteOrderMark.UTF_16BE)
                .get()) {
            return Optional.ofNullable(in.getBOM());
        }
    }
}
