package dev.weir.runtime.engine.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.volume.StoredFormat;
import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.api.Test;

class CommitTest {
    @Test
    void aStoredCommitKeepsTheNamesThatEarlierReleasesRead() throws IOException {
        Commit commit =
                Commit.start(Offsets.NONE, Map.of()).withCounters(Counters.NONE.withCheckFailures(Map.of("odd", 2L)));
        JsonNode stored = Json.MAPPER.readTree(Json.write(commit));

        assertThat(stored.at("/tally/checkFailures/odd").asLong()).isEqualTo(2);
        assertThat(stored.path("concerns").fieldNames()).toIterable().contains("rejected", "refused", "outOfDate");
        assertThat(stored.fieldNames()).toIterable().doesNotContain("counters", "warningState");
        var format = new StoredFormat<>(Commit.class, 1);
        assertThat(format.decode(format.encode(commit), "start")).isEqualTo(commit);
    }
}
