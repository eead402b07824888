package dev.weir.runtime.output.deadletter;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import com.google.common.base.Utf8;
import dev.weir.api.Json;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.input.admission.DeadLetter;
import dev.weir.runtime.input.admission.RejectionWriter;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.Message;
import java.io.IOException;
import java.io.OutputStream;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import org.apache.commons.io.IOUtils;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** Writes one task's dead letters, as JSON lines, to staged files. It starts a new file whenever one is full. */
public final class DeadLetterWriter implements RejectionWriter {
    static final int FORMAT_VERSION = 1;

    private static final long MAX_FILE_BYTES = 16 << 20;

    private final Factory batch;
    private final String task;
    private final List<VolumeStaging.File> files = new ArrayList<>();
    private final StringWriter line = new StringWriter();
    private @Nullable OutputStream out;
    private long inFile;
    private long written;

    public record Factory(
            VolumeStaging staging,
            String batchName,
            @Nullable String table,
            DeadLetterQuota quota) implements RejectionWriter.Factory {
        @Override
        public DeadLetterWriter open(String task) {
            return new DeadLetterWriter(this, task);
        }
    }

    private DeadLetterWriter(Factory batch, String task) {
        this.batch = batch;
        this.task = task;
    }

    @Override
    public String render(DeadLetter letter) throws IOException {
        Message message = letter.message();
        JsonGenerator json = begin(letter.rejection());
        json.writeStringField("topic", message.topic());
        json.writeNumberField("partition", message.partition());
        json.writeNumberField("offset", message.offset());
        if (letter.record() != null) {
            json.writeNumberField("record", letter.record());
        }
        if (letter.record() != null && letter.of() > 0) {
            json.writeNumberField("records", letter.of());
        }
        if (letter.holdsKey()) {
            json.writeBooleanField("holdsKey", true);
        }
        json.writeStringField(
                "timestamp", Micros.toInstant(message.timestampMicros()).toString());
        bytes(json, "key", message.key());
        if (letter.withValue()) {
            bytes(json, "value", message.value());
        }
        List<Header> headers = message.headers();
        if (!headers.isEmpty()) {
            json.writeArrayFieldStart("headers");
            for (Header header : headers) {
                json.writeStartObject();
                json.writeStringField("key", header.key());
                bytes(json, "value", header.value());
                json.writeEndObject();
            }
            json.writeEndArray();
        }
        return end(json);
    }

    @Override
    public void write(String letter) throws IOException {
        if (out == null) {
            if (written > 0) {
                batch.quota.require(written);
            }
            VolumeStaging.File file = batch.staging.reserve(String.format(
                    Locale.ROOT, "%s-%s-%05d%s", batch.batchName, task, files.size(), DeadLetterFiles.EXTENSION));
            files.add(file);
            out = batch.staging.create(file);
            inFile = 0;
        }
        byte[] bytes = (letter + "\n").getBytes(UTF_8);
        out.write(bytes);
        inFile += bytes.length;
        written += bytes.length;
        if (inFile >= MAX_FILE_BYTES) {
            close();
        }
    }

    @Override
    public void writeRow(String row, Rejection rejection) throws IOException {
        JsonGenerator json = begin(rejection);
        json.writeFieldName("row");
        json.writeRawValue(row);
        write(end(json));
    }

    private JsonGenerator begin(Rejection rejection) throws IOException {
        line.getBuffer().setLength(0);
        JsonGenerator json = Json.MAPPER.createGenerator(line);
        json.writeStartObject();
        json.writeNumberField("version", FORMAT_VERSION);
        if (batch.table != null) {
            json.writeStringField("table", batch.table);
        }
        json.writeStringField("reason", rejection.cause().word());
        json.writeStringField("message", Sensitive.revealed(rejection.message()));
        return json;
    }

    private String end(JsonGenerator json) throws IOException {
        json.writeEndObject();
        json.close();
        return line.toString();
    }

    /** The JSON row of a delete that has nothing but a message key. */
    public static String rowOfKey(byte[] key) throws IOException {
        var row = new StringWriter();
        try (JsonGenerator json = Json.MAPPER.createGenerator(row)) {
            json.writeStartObject();
            bytes(json, "key", key);
        }
        return row.toString();
    }

    /** Writes UTF-8 as text and any other bytes as Base64. Either form gives back the original exactly. */
    private static void bytes(JsonGenerator json, String field, byte @Nullable [] bytes) throws IOException {
        if (bytes == null) {
            json.writeNullField(field);
        } else if (Utf8.isWellFormed(bytes)) {
            json.writeStringField(field, new String(bytes, UTF_8));
        } else {
            json.writeStringField(field, Base64.getEncoder().encodeToString(bytes));
            json.writeStringField(field + "Encoding", "base64");
        }
    }

    @Override
    public List<VolumeStaging.File> finish() throws IOException {
        close();
        return List.copyOf(files);
    }

    @Override
    public void close() throws IOException {
        OutputStream open = out;
        out = null;
        IOUtils.close(open);
    }
}
