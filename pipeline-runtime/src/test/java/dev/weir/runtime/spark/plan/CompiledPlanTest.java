package dev.weir.runtime.spark.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.runtime.spark.TestSession;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.task.Tasks;
import java.util.List;
import org.apache.spark.sql.execution.streaming.FlatMapGroupsWithStateExec;
import org.apache.spark.sql.execution.streaming.SessionWindowStateStoreRestoreExec;
import org.apache.spark.sql.execution.streaming.SessionWindowStateStoreSaveExec;
import org.apache.spark.sql.execution.streaming.StateStoreSaveExec;
import org.apache.spark.sql.execution.streaming.StreamingDeduplicateWithinWatermarkExec;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Option;

class CompiledPlanTest {
    private final CompiledPlan.Batch batch =
            new CompiledPlan.Batch(7, 5000, TestSession.open("").sparkContext().emptyRDD(Tasks.ROWS), List.of());

    @ParameterizedTest
    @ValueSource(
            classes = {
                StateStoreSaveExec.class,
                SessionWindowStateStoreRestoreExec.class,
                SessionWindowStateStoreSaveExec.class,
                StreamingDeduplicateWithinWatermarkExec.class,
                FlatMapGroupsWithStateExec.class
            })
    void bothWatermarksOfEachStatefulOperatorMoveWithTheBatch(Class<?> operator) {
        assertThat(Trees.argumentNames(operator))
                .filteredOn(name -> name.contains("Watermark"))
                .extracting(name -> CompiledPlan.argumentFor(batch, name, Option.apply(0L)))
                .containsExactly(Option.apply(5000L), Option.apply(5000L));
    }

    @Test
    void anUnknownNumberIsNotTakenForAWatermark() {
        assertThatThrownBy(() -> CompiledPlan.argumentFor(batch, "timeToLiveMs", Option.apply(1L)))
                .isInstanceOf(IllegalStateException.class)
                .hasMessageContaining("timeToLiveMs");
        assertThat(CompiledPlan.argumentFor(batch, "batchTimestampMs", Option.apply(1L)))
                .isEqualTo(Option.apply(1L));
    }
}
