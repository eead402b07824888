package dev.weir.runtime.input.evolution;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;

/**
 * The schema that takes all of some messages, which are read for nothing else.
 *
 * @param anyValue whether any of them was not a tombstone
 */
public record SchemaSurvey(SourceSchema schema, boolean anyValue) {
    private record Found(List<Sighting> sightings, boolean anyValue) implements Serializable {}

    /** Throws a {@link Failure} if no one schema can. */
    public static SchemaSurvey of(SparkSession spark, List<Slice> slices, SchemaWatch.Factory watches) {
        List<Found> found = slices.isEmpty()
                ? List.of()
                : JavaSparkContext.fromSparkContext(spark.sparkContext())
                        .parallelize(slices, slices.size())
                        .map(slice -> read(slice, watches.create()))
                        .collect();
        SourceSchema schema = watches.known();
        for (Found each : found) {
            for (Sighting sighting : each.sightings()) {
                schema = sighting.addedTo(schema, watches.wanted());
            }
        }
        return new SchemaSurvey(schema, found.stream().anyMatch(Found::anyValue));
    }

    private static Found read(Slice slice, SchemaWatch watch) throws IOException {
        Map<List<?>, Sighting> sightings = new LinkedHashMap<>();
        boolean anyValue = false;
        try (Slice.Cursor cursor = slice.open()) {
            for (Message message = cursor.next(); message != null; message = cursor.next()) {
                anyValue |= message.value() != null;
                Sighting sighting = watch.look(message);
                if (sighting != null) {
                    sightings.putIfAbsent(
                            Arrays.asList(sighting.record(), sighting.key(), sighting.keyNames()), sighting);
                }
            }
        }
        return new Found(List.copyOf(sightings.values()), anyValue);
    }
}
