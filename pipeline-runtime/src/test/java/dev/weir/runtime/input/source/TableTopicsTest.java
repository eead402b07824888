package dev.weir.runtime.input.source;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.OffsetGap;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.ScriptedSource;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class TableTopicsTest {
    private final ScriptedSource brokers = new ScriptedSource(0);
    private Supplier<List<String>> existing = brokers::topics;
    private final TableTopics table =
            new TableTopics(brokers, topic -> true, () -> existing.get(), AvailableOffsets::earliest);

    @Test
    void aTopicThatAnotherThreadFindsMeanwhileIsNotTakenForDeleted() {
        brokers.send(new Partition("a", 0), null, "{}");
        existing = () -> {
            brokers.send(new Partition("b", 0), null, "{}");
            assertThat(table.viewOf(brokers.availableOffsets()).topicIds()).containsOnlyKeys("a", "b");
            return List.of("a");
        };

        assertThat(table.availableOffsets().topicIds()).containsOnlyKeys("a");
    }

    @Test
    void theRecordsOfATopicThatCameAndWentUnreadAreLost() {
        brokers.send(new Partition("a", 0), null, "{}");
        assertThat(table.availableOffsets().deleted()).isEmpty();
        brokers.delete("a");

        AvailableOffsets after = table.availableOffsets();

        String lost = "a-0 offsets 0 to 0, as its topic was deleted";
        assertThat(OffsetGap.describe(OffsetGap.between(Offsets.NONE, Map.of(), after)))
                .isEqualTo(lost);
        assertThat(OffsetGap.describe(OffsetGap.between(table.start(after), after.topicIds(), after)))
                .isEqualTo(lost);
    }
}
