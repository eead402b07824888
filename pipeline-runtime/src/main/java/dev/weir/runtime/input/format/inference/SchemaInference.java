package dev.weir.runtime.input.format.inference;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.TextOptions;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.value.Times;
import java.io.IOException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Infers {@code source.schema} from sample messages. */
public final class SchemaInference {
    private static final Logger LOG = LoggerFactory.getLogger(SchemaInference.class);

    private final Sampler sampler;
    private final InferredType root;
    private final DatePatterns dates;

    public SchemaInference(Format format, TextOptions options, ZoneId zone) {
        this.sampler = format.sampler();
        this.root = new InferredType(Times.of(options, zone));
        this.dates = new DatePatterns(Times.of(options, zone));
    }

    public void add(Payload payload) {
        try {
            for (JsonNode record : sampler.records(payload)) {
                root.add(record, 0);
                dates.add(record);
            }
        } catch (IOException e) {
            LOG.debug("A message of the sample cannot be read, and is passed over", e);
        }
    }

    /** Returns the inferred schema, or nothing if the sample had no record. */
    public Optional<String> ddl(String eventTime) {
        return root.hasFields() ? Optional.of(root.fieldList("", eventTime, " ")) : Optional.empty();
    }

    /** Returns the format's options whose values the sample settles beyond doubt, by name. */
    public Map<String, String> options() {
        Map<String, String> options = new TreeMap<>(sampler.options());
        if (dates.fitting().size() == 1) {
            options.put("timestampFormat", dates.fitting().get(0));
        }
        return options;
    }

    /** Returns advice on options. The field is the path of the format's options, such as {@code spec.source.csv}. */
    public List<String> advice(String field) {
        List<String> advice = new ArrayList<>(sampler.advice());
        List<String> patterns =
                dates.fitting().stream().map(pattern -> '"' + pattern + '"').toList();
        if (!patterns.isEmpty()) {
            advice.add((patterns.size() == 1
                            ? "One pattern fits every date of the sample. To read them so, set "
                            : "The sample does not show whether the day or the month comes first. Set ")
                    + field + ".timestampFormat to " + String.join(" or to ", patterns) + ".");
        }
        return advice;
    }

    public List<String> formatAdvice() {
        return sampler.advice();
    }
}
