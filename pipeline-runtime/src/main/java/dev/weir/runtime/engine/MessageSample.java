package dev.weir.runtime.engine;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/** Samples a batch's first messages as they were sent. Unlike a decoded row, they tell a null field from a missing one. */
record MessageSample(PipelineComponents components, BatchPlan plan) {
    private static final int MESSAGES_PER_SLICE = 20;
    private static final int MAX_SLICES = 8;

    /** Whether no sampled record has the declared field, and most have the other. Always false for CSV, whose reader checks the header itself. */
    boolean showsAsMisspelt(String declared, String other) {
        if (components.spec().source().format() == SourceSpec.Format.CSV) {
            return false;
        }
        List<JsonNode> records = new ArrayList<>();
        components.source().slices(plan.from(), plan.until()).stream()
                .limit(MAX_SLICES)
                .forEach(slice -> sample(slice, records));
        return records.stream().noneMatch(record -> hasField(record, declared))
                && 2
                                * records.stream()
                                        .filter(record -> hasField(record, other))
                                        .count()
                        >= records.stream()
                                .filter(record -> hasTheParentOf(record, other))
                                .count();
    }

    private void sample(Slice slice, List<JsonNode> records) {
        Sampler sampler = components.format().sampler();
        try (Slice.Cursor cursor = slice.open()) {
            Message message = cursor.next();
            for (int count = 0; message != null && count < MESSAGES_PER_SLICE; count++, message = cursor.next()) {
                records.addAll(recordsOf(message, sampler));
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static List<JsonNode> recordsOf(Message message, Sampler sampler) {
        try {
            return message.value() == null ? List.of() : sampler.records(message.payload());
        } catch (IOException e) {
            return List.of();
        }
    }

    private static boolean hasTheParentOf(JsonNode record, String dotted) {
        return !dotted.contains(".") || hasField(record, dotted.substring(0, dotted.lastIndexOf('.')));
    }

    private static boolean hasField(JsonNode value, String dotted) {
        String[] path = dotted.split("\\.", 2);
        return value.isArray()
                ? value.valueStream().anyMatch(element -> hasField(element, dotted))
                : value.propertyStream()
                        .anyMatch(field -> field.getKey().equals(dotted)
                                || (FieldNames.simplified(field.getKey()).equals(FieldNames.simplified(path[0]))
                                        && (path.length == 1 || hasField(field.getValue(), path[1]))));
    }
}
