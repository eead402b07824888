package dev.weir.operator.decide;

import static dev.weir.operator.decide.LifecycleTest.BUSY;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Condition;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.TableReport;
import dev.weir.api.status.Tables;
import dev.weir.operator.model.LagQuery;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A pipeline with many tables, of which some stall. */
class TablesTest {
    private static final String MANY =
            "{source: {kafka: {bootstrapServers: 'kafka:9092', topicPattern: 'ord.*'}, schema: id long}, sink: {parquet: {path: 'out/{table}'}}, checkpoint: {epoch: 1}}";

    private static final Progress THOUSAND = BUSY.withTables(Tables.of(IntStream.range(0, 1000)
            .mapToObj(index -> index == 700
                    ? new TableReport(
                            "t700", Phase.FAILED, Reason.CHECK_FAILED, "A check has failed.", 1L, Ledger.EMPTY)
                    : new TableReport("t" + index, Phase.RUNNING, Reason.RUNNING, null, (long) index, Ledger.EMPTY))
            .toList()));

    private final World world = World.withRunningDriver(BUSY);

    @BeforeEach
    void editToManyTables() {
        world.edit(MANY);
        world.settle();
        world.replacePod();
    }

    @Test
    void aDriverWithAStalledTableKeepsRunningAndItsSpecIsGood() {
        assertThat(world.driverSays(Reason.TABLES_STALLED, THOUSAND)).isEqualTo(Reason.TABLES_STALLED);

        assertThat(world.status.phase()).isEqualTo(Phase.RUNNING);
        assertThat(world.status.condition(Condition.STALLED)).isPresent();
        assertThat(world.status.operatorStatus().rollout().goodGeneration()).isEqualTo(2);
    }

    @Test
    void theStatusListsOnlyTheMostUrgentTables() {
        world.driverSays(Reason.TABLES_STALLED, THOUSAND);

        Tables tables = world.status.progress().ofTables();
        assertThat(List.of(tables.tableCount(), tables.stalledTables())).containsExactly(1000, 1);
        assertThat(tables.listed()).extracting(TableReport::name).hasSize(50).startsWith("t700", "t999", "t998");
        assertThat(Json.write(world.status)).hasSizeLessThan(20_000);
    }

    @Test
    void aDriverThatHasEndedWithAStalledTableHasFailedAndStillNamesIt() {
        world.driverExits(Reason.TABLES_STALLED, THOUSAND);

        assertThat(world.settle()).isEqualTo(Reason.TABLES_STALLED);
        assertThat(world.status.phase()).isEqualTo(Phase.FAILED);
        assertThat(world.status.progress().ofTables().listed())
                .extracting(TableReport::name)
                .startsWith("t700");
    }

    @Test
    void withNoDriverTheLagIncludesATopicThatIsNew() {
        world.driverSays(Reason.RUNNING, THOUSAND);
        world.edit("suspend: true");
        world.settle();
        world.replacePod();
        LagQuery query = world.lagQuery.orElseThrow();
        assertThat(query.select(List.of("orders", "ordinals", "clicks"))).containsExactly("orders", "ordinals");

        world.broker = new LagQuery.Answer(query, Map.of("orders", Map.of(0, 8L), "ordinals", Map.of(0, 3L)));
        world.settle();

        assertThat(world.status.progress().lag()).isEqualTo(3);
    }
}
