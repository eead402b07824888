package dev.weir.runtime.input.format.inference;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.TextOptions;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.value.Times;
import java.io.IOException;
import java.time.ZoneId;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Infers {@code source.schema} from sample messages. */
public final class SchemaInference {
    private static final Logger LOG = LoggerFactory.getLogger(SchemaInference.class);

    private final Sampler sampler;
    private final InferredType root;

    public SchemaInference(Format format, TextOptions options, ZoneId zone) {
        this.sampler = format.sampler();
        this.root = new InferredType(Times.of(options, zone));
    }

    /** A message of a file has no origin. */
    public void add(byte[] value, FileContext context, Origin origin) {
        add(() ->
                origin.equals(Origin.NONE) ? sampler.records(value, context) : sampler.recordsOfMessage(value, origin));
    }

    private interface Records {
        List<JsonNode> read() throws IOException;
    }

    private void add(Records records) {
        try {
            records.read().forEach(record -> root.add(record, 0));
        } catch (IOException e) {
            LOG.debug("A message of the sample cannot be read, and is passed over", e);
        }
    }

    /** Empty if the sample had no record. */
    public Optional<String> ddl(String eventTime) {
        return root.hasFields() ? Optional.of(root.fieldList("", eventTime, " ")) : Optional.empty();
    }

    public List<String> advice() {
        return sampler.advice();
    }
}
