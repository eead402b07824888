package dev.weir.runtime.cli.testing;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.source.Message;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One test of a {@link TestFile}.
 *
 * @param secrets the values of {@code secret()}, by name
 */
public record TestCase(String name, int line, Map<String, String> secrets, List<Step> steps) {
    /**
     * One batch.
     *
     * @param at what the clock shows from now on; null if it stands where it is
     * @param lookups the rows that each of these tables has from now on
     * @param redrive whether the dead letters are fed back before the messages are sent
     */
    public record Step(
            int line,
            @Nullable Instant at,
            Map<String, JsonNode> lookups,
            boolean redrive,
            List<Sent> send,
            JsonNode expect) {}

    /** A message that lacks a topic has an empty one. One that is not timed gets the clock's time. */
    public record Sent(Message message, boolean isTimed) {}
}
