package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A run that ends at a time. */
class EndAtTest extends TimedRecords {
    @Test
    void aRunEndsAtItsEndAndGoesOnWhenThatIsRaised() {
        send(5).edit("source: {kafka: {endAt: '2023-11-14T22:13:20.002Z'}}").run();
        assertThat(pipeline.rows("id")).containsExactly("0", "1");

        pipeline.edit("source: {kafka: {endAt: '2023-11-14T22:13:20.004Z'}}").run();
        assertThat(pipeline.rows("id")).containsExactly("0", "1", "2", "3");
    }

    @Test
    void recordsAfterTheEndHoldNoWindowOpen() {
        send(3).edit(
                        "{mode: aggregate, watermark: {column: at, delay: 0s, idleTimeout: 1ms}, aggregate: {window: {size: 1m}, metrics: ['count(*) AS n']}}");
        pipeline.topic.send(1, null, Json.write(Map.of("id", 9, "at", minute(9))));

        pipeline.edit("source: {kafka: {endAt: '2023-11-14T22:13:20.003Z'}}").run();

        assertThat(pipeline.rows("n")).containsExactly("1", "1", "1");
    }
}
