package dev.weir.runtime.engine;

import dev.weir.api.Json;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A pipeline in memory whose records have an id and a time. */
abstract class TimedRecords {
    static final Instant START = Instant.parse("2026-01-05T00:00:00Z");
    static final String DOUBLED = "transform: {select: ['id * 2 AS id', at]}";

    @TempDir
    Path volume;

    MemoryPipeline pipeline;
    int sent;

    @BeforeEach
    void declareTimes() {
        pipeline = new MemoryPipeline(volume, 1).edit("source: {schema: 'id long, at timestamp'}");
    }

    /** The record with the id N is of minute N. */
    MemoryPipeline send(int count) {
        for (int end = sent + count; sent < end; sent++) {
            pipeline.topic.send(0, null, Json.write(Map.of("id", sent, "at", minute(sent))));
        }
        return pipeline;
    }

    static Instant minute(int minutes) {
        return START.plus(Duration.ofMinutes(minutes));
    }

    static String range(int run, int from, int to) {
        return "rebuild: {run: %d, column: at, from: '%s', to: '%s'}".formatted(run, minute(from), minute(to));
    }
}
